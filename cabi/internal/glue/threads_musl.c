//go:build musl

// What musl does not do for threads: it forgets one that has ended, and cannot be told that one does not count.
#define _GNU_SOURCE
#include <errno.h>
#include <pthread.h>
#include <sched.h>
#include <signal.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <threads.h>
#include <unistd.h>

#include "_cgo_export.h"
#include "cpu.h"
#include "descriptor_musl.h"
#include "next.h"

#define CALLS(X) X(pthread_create)
GLEANER_PASS_ON(CALLS)

// A static program has musl's by its inner name, since thrd_create calls that.
extern __attribute__((weak, visibility("hidden"))) __typeof__(pthread_create) __pthread_create;
__attribute__((used)) static __typeof__(&thrd_create) const links_it = thrd_create;

// No collection comes between a thread's start and the note of it, which keeps its result until it is joined.
int pthread_create(pthread_t *thread, const pthread_attr_t *attributes, void *(*routine)(void *), void *argument) {
  __typeof__(&pthread_create) create = __pthread_create ? __pthread_create : GLEANER_NEXT(pthread_create);
  int state = PTHREAD_CREATE_JOINABLE;
  if (attributes) pthread_attr_getdetachstate(attributes, &state);
  if (state == PTHREAD_CREATE_DETACHED) return create(thread, attributes, routine, argument);
  if (!gleanerBeforeThread()) return EAGAIN;
  pthread_t made = NULL;
  int error = create(&made, attributes, routine, argument);
  if (!error) *thread = made;
  gleanerAfterThread((uintptr_t)made);
  return error;
}

// This follows the constructor of GLEANER_PASS_ON. Calls must come here even where the library is another's dependency.
__attribute__((constructor)) static void stand_before_libc(void) {
  void *libcs = gleaner_libc_function_before_us("pthread_create");
  if (libcs) gleaner_rebind(next_pthread_create = libcs, pthread_create);
}

// musl ends the process with the last thread on its ring, and the library's own are on that. So once the
// first thread has ended, one more of them looks now and then whether any of the program's is left.
static pthread_key_t role_key;
static bool have_key;
static char first_role, own_role;
static _Atomic pid_t first_ended_in, own_started_in, reaper_started_in;

bool gleaner_has_other_threads(void) {
  enum { PATIENCE = 1000 };
  if (gleaner_is_single_threaded()) return false;
  int outcome = have_key ? gleaner_try_libc_lock(GLEANER_THREAD_LIST) : GLEANER_LOCK_NOT_FOUND;
  for (int tries = 0; outcome == GLEANER_LOCK_BUSY && tries < PATIENCE; tries++)
    sched_yield(), outcome = gleaner_try_libc_lock(GLEANER_THREAD_LIST);
  if (outcome != GLEANER_LOCK_TAKEN) return true;
  uintptr_t thread = *gleaner_next_thread(gleaner_self());
  while (thread != gleaner_self() && gleaner_descriptor_of(thread)->keys[role_key] == &own_role) thread = *gleaner_next_thread(thread);
  gleaner_release_libc_lock(GLEANER_THREAD_LIST);
  return thread != gleaner_self();
}

static void *end_with_the_last(void *unused) {
  enum { LONGEST_PAUSE = 50000 };
  pthread_setname_np(pthread_self(), "gleaner-reaper");
  for (useconds_t pause = 100; gleaner_has_other_threads(); pause += pause < LONGEST_PAUSE ? pause : 0) usleep(pause);
  sigset_t none;
  sigemptyset(&none);
  pthread_sigmask(SIG_SETMASK, &none, NULL);
  exit(0);
}

static void start_reaper_if_due(void) {
  pid_t process = getpid();
  if (first_ended_in != process || own_started_in != process || atomic_exchange(&reaper_started_in, process) == process) return;
  sigset_t all, before;
  pthread_attr_t attributes;
  sigfillset(&all);
  pthread_attr_init(&attributes);
  pthread_attr_setdetachstate(&attributes, PTHREAD_CREATE_DETACHED);
  pthread_attr_setstacksize(&attributes, 8 << 20); // the handlers of exit run on it
  pthread_sigmask(SIG_SETMASK, &all, &before);
  pthread_create(&(pthread_t){0}, &attributes, end_with_the_last, NULL);
  pthread_sigmask(SIG_SETMASK, &before, NULL);
}

static void on_end(void *role) {
  if (role != &first_role) return;
  first_ended_in = getpid();
  start_reaper_if_due();
}

void gleaner_watch_first_thread(void) {
  have_key = have_key || pthread_key_create(&role_key, on_end) == 0;
  if (have_key) pthread_setspecific(role_key, &first_role);
}

void gleaner_discount_thread(uintptr_t thread) {
  if (!have_key || !gleaner_layout_is_familiar()) return;
  gleaner_descriptor_of(thread)->keys[role_key] = &own_role;
  own_started_in = getpid();
  start_reaper_if_due();
}

void gleaner_recount_thread(void) {}
