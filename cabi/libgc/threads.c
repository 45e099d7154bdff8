// The calls that run a function of the program's in some state: locked, blocked, or on a new thread.
#include "api.h"

#include <errno.h>

#include "../internal/glue/glue.h"

void gleanerBeforeFork(void);
void gleanerAfterForkInParent(void);
void gleanerAfterForkInChild(void);

// These nest with the handlers that fork runs, and serve _Fork, which runs none.
void GC_atfork_prepare(void) { gleanerBeforeFork(); }
void GC_atfork_parent(void) { gleanerAfterForkInParent(); }
void GC_atfork_child(void) { gleanerAfterForkInChild(); }

void gleaner_push_threads(void) { gleanerMarkThreads(); }

void GC_alloc_lock(void) { gleanerLock(); }
void GC_alloc_unlock(void) { gleanerUnlock(); }

// A longjmp to another stack runs this, and the call may yet return.
static void unlock_once(void *held) {
  if (*(int *)held) gleanerUnlock();
  *(int *)held = 0;
}

void *GC_call_with_alloc_lock(GC_fn_type function, void *data) {
  gleanerLock();
  return gleaner_call_then(function, data, unlock_once, &(int){1});
}

// The lock has no shared mode.
void *GC_call_with_reader_lock(GC_fn_type function, void *data, int writes) { return GC_call_with_alloc_lock(function, data); }

static __attribute__((noinline)) void push_from_here(GC_custom_push_proc push, void *data, void *bottom) {
  void **top = __builtin_frame_address(0), **end = (void **)((uintptr_t)bottom / sizeof *end * sizeof *end);
  if (top < end) push(top, end, data, GC_CUSTOM_PUSH_HINT_EAGER);
  GC_reachable_here(top);
}

// All of the stack is to be searched at once, so it does not matter which frames are the collector's.
void GC_custom_push_regs_and_stack(GC_custom_push_proc push, void *data, const struct GC_stack_base *base, void *cold_frame) {
  __builtin_unwind_init(); // spills the caller's registers into this frame
  push_from_here(push, data, base->mem_base);
  GC_reachable_here(base);
}

static void restore_state(void *blocked_at) { gleanerSetBlocked((uintptr_t)blocked_at); }

// However the thread leaves the function, it must be back before its callers' cleanups run.
static __attribute__((noinline)) void *call_blocked(GC_fn_type function, void *data) {
  void *volatile root = data;
  void *result = gleaner_call_then(function, data, restore_state, (void *)gleanerSetBlocked((uintptr_t)&root));
  root = NULL;
  return result;
}

void *GC_do_blocking(GC_fn_type function, void *data) {
  __builtin_unwind_init(); // spills the caller's registers into this frame, which stays a root
  void *result = call_blocked(function, data);
  GC_reachable_here(result);
  return result;
}

void *GC_call_with_gc_active(GC_fn_type function, void *data) {
  uintptr_t outer = gleanerSetBlocked(0);
  void *result = function(data);
  gleanerSetBlocked(outer);
  return result;
}

void *GC_call_with_stack_base(GC_stack_base_func function, void *data) {
  struct GC_stack_base base = {&base};
  void *result = function(&base, data);
  GC_reachable_here(&base);
  return result;
}

// Uncollectable, which keeps the argument until the thread has it.
struct start {
  void *(*routine)(void *);
  void *argument;
};

static void *run_registered(void *message) {
  struct start start = *(struct start *)message;
  gleanerRegisterStarted();
  GC_free(message);
  return start.routine(start.argument);
}

int GC_pthread_create(pthread_t *thread, const pthread_attr_t *attributes, void *(*routine)(void *), void *argument) {
  struct start *start = (void *)gleanerAlloc(sizeof *start, GLEANER_UNCOLLECTABLE, GLEANER_GRANULE);
  if (!start) return EAGAIN;
  *start = (struct start){routine, argument};
  int error = pthread_create(thread, attributes, run_registered, start);
  if (error) GC_free(start);
  return error;
}

// The reported suspend signal stays open, as programs can see under libgc.
int GC_pthread_sigmask(int how, const sigset_t *set, sigset_t *old) {
  sigset_t allowed;
  if (set && how != SIG_UNBLOCK) {
    allowed = *set;
    sigdelset(&allowed, GC_get_suspend_signal());
    set = &allowed;
  }
  return pthread_sigmask(how, set, old);
}
