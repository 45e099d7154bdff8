//go:build musl

// Calls that a thread's cancellation must not leave halfway.
//
// musl's longjmp runs no cleanups, and would leave it a list that leads into dead frames. So musl is given one
// entry for each thread, which is not on the stack. Such a jump puts off what is to be undone until the thread ends.
#include <pthread.h>
#include <stdbool.h>
#include <unwind.h>

#include "glue.h"
#include "libc.h"

struct call {
  uintptr_t seal; // tells it from what a dead frame has become
  void (*undo)(void *);
  void *state;
  struct call *outer;
};

static __thread struct {
  struct __ptcb entry;
  struct call *latest;
} calls __attribute__((tls_model("initial-exec")));

static uintptr_t seal_of(const struct call *call) {
  return ~(uintptr_t)call ^ (uintptr_t)call->undo * 3 ^ (uintptr_t)call->state * 5 ^ (uintptr_t)call->outer * 7;
}

bool gleaner_call_may_be_running(void) { return calls.latest && calls.latest->seal == seal_of(calls.latest); }

static bool undo_latest(void) {
  struct call *call = calls.latest;
  if (!gleaner_call_may_be_running()) return false;
  call->seal = 0, calls.latest = call->outer;
  call->undo(call->state);
  return true;
}

static void undo_all(void *unused) {
  while (undo_latest()) {}
}

static bool has_entry(void) {
  struct __ptcb probe, *entry;
  _pthread_cleanup_push(&probe, NULL, NULL);
  _pthread_cleanup_pop(&probe, 0);
  for (entry = probe.__next; entry && entry != &calls.entry; entry = entry->__next) {}
  return entry;
}

// The personality of gleaner_call_then.
__attribute__((used)) static _Unwind_Reason_Code on_unwinding(int version, _Unwind_Action actions) {
  if (actions & _UA_CLEANUP_PHASE) undo_latest();
  return _URC_CONTINUE_UNWIND;
}

__attribute__((noinline)) void *gleaner_call_then(void *(*function)(void *), void *argument, void (*undo)(void *), void *state) {
  __asm__(".cfi_personality 0x1b, on_unwinding"); // relative, in four bytes
  struct call call = {0, undo, state, calls.latest};
  call.seal = seal_of(&call);
  bool pushes = !has_entry();
  if (pushes) _pthread_cleanup_push(&calls.entry, undo_all, NULL);
  calls.latest = &call;
  void *result = function(argument);
  calls.latest = &call;
  undo_latest();
  if (pushes) _pthread_cleanup_pop(&calls.entry, 0);
  return result;
}
