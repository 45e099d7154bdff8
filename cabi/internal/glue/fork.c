// Keeps the heap whole across fork.
//
// glibc locks its allocator last: after the handlers, and after its list of streams. A thread may
// allocate under any of those locks, or under one that their holder waits for. So the handlers here
// are registered first, to run last, and take the list of streams before the heap.
#define _GNU_SOURCE
#include "fork.h"

#include <dlfcn.h>
#include <gnu/libc-version.h>
#include <pthread.h>
#include <stdbool.h>
#include <string.h>
#include <sys/single_threaded.h>

#include "_cgo_export.h"
#include "cpu.h"
#include "next.h"

typedef void handler(void);
int __register_atfork(handler *before, handler *in_parent, handler *in_child, void *owner);
void _IO_list_lock(void), _IO_list_unlock(void), _IO_list_resetlock(void);
extern void *__dso_handle __attribute__((visibility("hidden")));

struct gleaner_fork_hooks gleaner_fork_hooks;

static __typeof__(&__register_atfork) pass_on;
static pthread_mutex_t forks = PTHREAD_RECURSIVE_MUTEX_INITIALIZER_NP;
static bool runs_last;     // or else a handler that follows could wait for a thread that opens a stream
static bool holds_streams; // the heap's lock guards it

void gleaner_keep_forks_out(void) { pthread_mutex_lock(&forks); }
void gleaner_let_forks_in(void) { pthread_mutex_unlock(&forks); }

// A callback may open a stream while its thread holds the heap, so neither lock is awaited with the other held.
static void lock_streams_and_heap(void) {
  gleaner_keep_forks_out();
  for (_IO_list_lock(); !gleanerTryBeforeFork(); _IO_list_lock()) {
    _IO_list_unlock();
    gleanerBeforeFork();
    gleanerAfterForkInParent();
  }
}

void gleaner_before_fork(void) {
  bool with_streams = runs_last && !__libc_single_threaded;
  with_streams ? lock_streams_and_heap() : gleanerBeforeFork();
  holds_streams = with_streams;
  if (gleaner_fork_hooks.before) gleaner_fork_hooks.before();
}

void gleaner_after_fork_in_parent(void) {
  bool with_streams = holds_streams;
  if (gleaner_fork_hooks.in_parent) gleaner_fork_hooks.in_parent();
  gleanerAfterForkInParent();
  if (!with_streams) return;
  _IO_list_unlock();
  gleaner_let_forks_in();
}

void gleaner_after_fork_in_child(void) {
  if (holds_streams) _IO_list_resetlock();
  forks = (pthread_mutex_t)PTHREAD_RECURSIVE_MUTEX_INITIALIZER_NP;
  gleanerAfterForkInChild();
  if (gleaner_fork_hooks.in_child) gleaner_fork_hooks.in_child();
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
