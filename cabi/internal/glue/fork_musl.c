//go:build musl

// Registers the handlers of fork.c before any other.
//
// musl does not show the lock of its list of streams. Only fflush(NULL) waits for a stream under it, so that
// call takes another lock first, which stands for it.
#define _GNU_SOURCE
#include "fork.h"

#include <pthread.h>
#include <stdio.h>

#include "descriptor_musl.h"

// The malloc library has it, to keep the block that pthread_atfork takes out of its reports and trials.
__attribute__((weak, visibility("hidden"))) void gleaner_hide_allocations(bool hidden);

static pthread_mutex_t streams;

// musl calls malloc under none of the locks that its fork takes.
void gleaner_keep_forks_out(void) {}
void gleaner_let_forks_in(void) {}

bool gleaner_fork_takes_streams(void) { return true; }
void gleaner_lock_streams(void) { pthread_mutex_lock(&streams); }
void gleaner_unlock_streams(void) { pthread_mutex_unlock(&streams); }

void gleaner_reset_libc_in_child(bool held_streams) {
  pthread_mutexattr_t attributes;
  pthread_mutexattr_init(&attributes);
  pthread_mutexattr_settype(&attributes, PTHREAD_MUTEX_RECURSIVE);
  pthread_mutex_init(&streams, &attributes);
  gleaner_watch_first_thread();
}

__attribute__((constructor(101))) void gleaner_handle_fork(void) {
  static bool done;
  if (done) return;
  done = true;
  gleaner_reset_libc_in_child(false);
  if (gleaner_hide_allocations) gleaner_hide_allocations(true);
  pthread_atfork(gleaner_before_fork, gleaner_after_fork_in_parent, gleaner_after_fork_in_child);
  if (gleaner_hide_allocations) gleaner_hide_allocations(false);
}

// On musl fflush_unlocked is another name of fflush.
int fflush(FILE *stream) {
  if (stream) return fflush_unlocked(stream);
  gleaner_lock_streams();
  int result = fflush_unlocked(NULL);
  gleaner_unlock_streams();
  return result;
}
