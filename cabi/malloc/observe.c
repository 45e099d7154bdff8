// The way of the malloc family while gleaner leaks --explain or --fail-allocations observes it, and their signals.
#define _GNU_SOURCE
#include <errno.h>
#include <pthread.h>
#include <signal.h>
#include <stdlib.h>

#include "_cgo_export.h"
#include "call.h"

static __thread struct {
  uint32_t number; // from 1
  volatile bool busy;
  bool steps;     // from the end of this call on
  uint32_t calls; // since the process had breakpoints
} observed_thread __attribute__((tls_model("initial-exec")));

static uint32_t thread_number(void) {
  static _Atomic uint32_t count;
  return observed_thread.number ?: (observed_thread.number = ++count);
}

// A debugger stops here just before the allocation returns null. It is exported, so that a stripped library keeps its name.
__attribute__((noinline)) void gleaner_allocation_fails(void) { __asm__ volatile(""); }

enum { HANG_SIGNAL = SIGXCPU };
static struct sigaction before_failure[NSIG];

static void on_fault(int number, siginfo_t *info, void *context) {
  enum { NULL_PAGES = 1 << 16 };
  const struct sigaction *before = &before_failure[number];
  // A handler of the program's may expect faults, but hardly those of a null pointer.
  if (before->sa_handler == SIG_DFL || number == HANG_SIGNAL || (uintptr_t)info->si_addr < NULL_PAGES)
    gleanerNoteSignal(number, (uintptr_t)context);
  sigaction(number, before, NULL);
  if (info->si_code <= 0) raise(number); // a true fault comes again by itself
}

void gleaner_note_faults(void) {
  static const int signals[] = {SIGSEGV, SIGBUS, SIGFPE, HANG_SIGNAL};
  const struct sigaction action = {.sa_sigaction = on_fault, .sa_flags = SA_SIGINFO | SA_ONSTACK};
  for (size_t i = 0; i < sizeof signals / sizeof *signals; i++) sigaction(signals[i], &action, &before_failure[signals[i]]);
}

static _Atomic bool handles_traps;

void gleaner_step_on_return(void) { observed_thread.steps = true; }

GLEANER_INLINE void leave(void) {
  enum { FIRST_CALLS = 8, NOW_AND_THEN = 256 };
  if (handles_traps && (++observed_thread.calls <= FIRST_CALLS || observed_thread.calls % NOW_AND_THEN == 0)) gleaner_listen();
  observed_thread.busy = false;
  gleaner_scrub();
  if (!observed_thread.steps) return;
  observed_thread.steps = false;
  gleaner_start_stepping();
}

uintptr_t gleaner_observe_allocation(void *old, size_t size, size_t alignment, uint64_t tag, struct gleaner_call *call) {
  if (observed_thread.busy) return old ? gleanerResize((uintptr_t)old, size, tag, call) : gleanerAllocate(size, alignment, tag, true);
  observed_thread.busy = true;
  uintptr_t block = gleanerObserveAllocation(GLEANER_HERE, call, (uintptr_t)old, size, alignment, tag, thread_number());
  leave();
  if (block != GLEANER_MADE_TO_FAIL) return block;
  if (gleaner_malloc.logs_events) gleaner_note_faults();
  gleaner_allocation_fails();
  return 0;
}

void gleaner_observe_free(void *block, uint64_t tag, struct gleaner_call *call) {
  if (observed_thread.busy) return gleanerFree((uintptr_t)block, call, false);
  observed_thread.busy = true;
  gleanerObserveFree(GLEANER_HERE, call, (uintptr_t)block, tag);
  leave();
}

static void on_trap(int number, siginfo_t *info, void *context) {
  int saved = errno;
  bool was_busy = gleaner_set_observing(true);
  if (!gleanerTrap((uintptr_t)info, (uintptr_t)context, was_busy)) { // the program's own, and fatal
    signal(number, SIG_DFL);
    raise(number);
  }
  gleaner_set_observing(was_busy);
  errno = saved;
}

uintptr_t gleaner_hears_traps(void) {
  struct sigaction now, wanted = {.sa_sigaction = on_trap, .sa_flags = SA_SIGINFO | SA_RESTART};
  sigfillset(&wanted.sa_mask);
  if (sigaction(SIGTRAP, NULL, &now) != 0) return false;
  bool hears = now.sa_sigaction == on_trap || (now.sa_handler == SIG_DFL && sigaction(SIGTRAP, &wanted, NULL) == 0);
  handles_traps = hears;
  return hears;
}

// Workers often block every signal. They would then miss their breakpoints, and be killed by a step.
uintptr_t gleaner_listen(void) {
  sigset_t trap;
  sigemptyset(&trap);
  sigaddset(&trap, SIGTRAP);
  return gleaner_hears_traps() && pthread_sigmask(SIG_UNBLOCK, &trap, NULL) == 0;
}

uintptr_t gleaner_address_of_pthread_create(void) { return (uintptr_t)pthread_create; }

// Marks the thread as inside the observer, for a way in that does not come through this file. Returns whether it was.
uintptr_t gleaner_set_observing(uintptr_t busy) {
  bool before = observed_thread.busy;
  observed_thread.busy = busy;
  return before;
}
