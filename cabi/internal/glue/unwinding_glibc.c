//go:build !musl

// Calls that a thread's cancellation must not leave halfway.
#include <pthread.h>
#include <unwind.h>

#include "glue.h"

// glibc runs these on cancellation and on longjmp, and they need no unwinder in this library.
void _pthread_cleanup_push(struct _pthread_cleanup_buffer *buffer, void (*routine)(void *), void *argument);
void _pthread_cleanup_pop(struct _pthread_cleanup_buffer *buffer, int execute);

// The personality of gleaner_call_then, whose buffer is the latest when an exception passes its frame.
__attribute__((used)) static _Unwind_Reason_Code on_unwinding(int version, _Unwind_Action actions) {
  if (actions & _UA_CLEANUP_PHASE && !(actions & _UA_FORCE_UNWIND)) {
    struct _pthread_cleanup_buffer probe;
    _pthread_cleanup_push(&probe, NULL, NULL);
    _pthread_cleanup_pop(probe.__prev, 1);
  }
  return _URC_CONTINUE_UNWIND;
}

__attribute__((noinline)) void *gleaner_call_then(void *(*function)(void *), void *argument, void (*undo)(void *), void *state) {
  __asm__(".cfi_personality 0x1b, on_unwinding"); // relative, in four bytes
  struct _pthread_cleanup_buffer buffer;
  _pthread_cleanup_push(&buffer, undo, state);
  void *result = function(argument);
  _pthread_cleanup_pop(&buffer, 1);
  return result;
}
