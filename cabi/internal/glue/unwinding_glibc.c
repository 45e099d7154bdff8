//go:build !musl

// Calls that a thread's cancellation must not leave halfway.
#include <pthread.h>
#include <unwind.h>

#include "glue.h"
#include "libc.h"

// The personality of a function that uses gleaner_call_or_undo, whose buffer is the latest when an exception passes its frame.
__attribute__((used, visibility("hidden"))) _Unwind_Reason_Code gleaner_on_unwinding(int version, _Unwind_Action actions) {
  if (actions & _UA_CLEANUP_PHASE && !(actions & _UA_FORCE_UNWIND)) {
    struct _pthread_cleanup_buffer probe;
    _pthread_cleanup_push(&probe, NULL, NULL);
    _pthread_cleanup_pop(probe.__prev, 1);
  }
  return _URC_CONTINUE_UNWIND;
}

__attribute__((noinline)) void *gleaner_call_then(void *(*function)(void *), void *argument, void (*undo)(void *), void *state) {
  void *result = gleaner_call_or_undo(function, argument, undo, state);
  undo(state);
  return result;
}
