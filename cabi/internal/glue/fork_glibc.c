//go:build !musl

// Registers the handlers of fork.c before any other, and shows them glibc's list of streams.
#define _GNU_SOURCE
#include "fork.h"

#include <dlfcn.h>
#include <gnu/libc-version.h>
#include <pthread.h>
#include <stdbool.h>
#include <string.h>

#include "cpu.h"
#include "libc.h"
#include "next.h"

typedef void handler(void);
int __register_atfork(handler *before, handler *in_parent, handler *in_child, void *owner);
void _IO_list_lock(void), _IO_list_unlock(void), _IO_list_resetlock(void);
extern void *__dso_handle __attribute__((visibility("hidden")));

static __typeof__(&__register_atfork) pass_on;
static pthread_mutex_t forks = PTHREAD_RECURSIVE_MUTEX_INITIALIZER_NP;
static bool runs_last; // or else a handler that follows could wait for a thread that opens a stream

void gleaner_keep_forks_out(void) { pthread_mutex_lock(&forks); }
void gleaner_let_forks_in(void) { pthread_mutex_unlock(&forks); }

bool gleaner_fork_takes_streams(void) { return runs_last && !gleaner_is_single_threaded(); }
void gleaner_lock_streams(void) { _IO_list_lock(); }
void gleaner_unlock_streams(void) { _IO_list_unlock(); }

void gleaner_reset_libc_in_child(bool held_streams) {
  if (held_streams) _IO_list_resetlock();
  forks = (pthread_mutex_t)PTHREAD_RECURSIVE_MUTEX_INITIALIZER_NP;
}

static int register_nowhere(handler *before, handler *in_parent, handler *in_child, void *owner) { return 0; }
static int register_after_ours(handler *before, handler *in_parent, handler *in_child, void *owner);
int __register_atfork(handler *, handler *, handler *, void *) __attribute__((weak, alias("register_after_ours")));

// Where dlopen has brought the library in, or libc comes before it in the search, others may have registered already.
__attribute__((constructor(101))) static void handle_fork(void) {
  if (pass_on) return;
  static const char name[] = "__register_atfork";
  __typeof__(pass_on) volatile in_libc = __register_atfork;
  if (gleaner_is_static()) { // libc.a's overrides the one here, if the program can fork at all
    runs_last = true;
    pass_on = in_libc = in_libc == register_after_ours ? register_nowhere : in_libc;
  } else {
    in_libc = dlvsym(RTLD_DEFAULT, name, GLEANER_ATFORK_VERSION);
    runs_last = dlsym(RTLD_DEFAULT, name) == register_after_ours;
    pass_on = runs_last ? (__typeof__(pass_on))dlsym(RTLD_NEXT, name) : in_libc;
  }
  in_libc(gleaner_before_fork, gleaner_after_fork_in_parent, gleaner_after_fork_in_child, __dso_handle);
}

// What pthread_atfork calls, perhaps from a constructor that runs before the one above.
static int register_after_ours(handler *before, handler *in_parent, handler *in_child, void *owner) {
  handle_fork();
  // It may allocate under the handlers' lock, which from 2.36 on a fork lets go of and takes again.
  bool guarded = strverscmp(gnu_get_libc_version(), "2.36") >= 0;
  if (guarded) gleaner_keep_forks_out();
  int error = pass_on(before, in_parent, in_child, owner);
  if (guarded) gleaner_let_forks_in();
  return error;
}

// Each object has its own copy of this. The archive's is the program's.
__attribute__((weak, visibility("hidden"))) int pthread_atfork(handler *before, handler *in_parent, handler *in_child) {
  return register_after_ours(before, in_parent, in_child, __dso_handle);
}
