// _Fork and clone, which make a process and run no handlers.
//
// Where it is safe, the library runs its own, so that the child is checked like that of fork. Elsewhere the child is only logged.
#define _GNU_SOURCE
#include <errno.h>
#include <sched.h>
#include <stdarg.h>
#include <unistd.h>

#include "../internal/glue/fork.h"
#include "../internal/glue/next.h"
#include "_cgo_export.h"
#include "call.h"

#define CALLS(X) X(_Fork) X(clone)
GLEANER_PASS_ON(CALLS)

// libc goes on taking the child of clone for its parent.
static pid_t cloned_as;

bool gleaner_has_own_memory(void) { return gleaner_is_own_thread() || (cloned_as && cloned_as == gettid()); }

// Either call may come from a signal's handler, and so must wait for no lock.
static bool run_handlers_if_safe(void) {
  if (!gleaner_is_single_threaded() || gleaner_readiness() != GLEANER_READY) return false;
  gleaner_before_fork();
  return true;
}

static pid_t in_parent(bool handled, pid_t child) {
  int saved = errno;
  if (handled) gleaner_after_fork_in_parent();
  errno = saved;
  return child;
}

static pid_t in_child(bool handled) {
  if (handled) gleaner_after_fork_in_child();
  else if (gleaner_malloc.logs_events) GLEANER_WITHOUT_LOCK(gleanerLogUnseenFork());
  return 0;
}

pid_t _Fork(void) {
  bool handled = run_handlers_if_safe();
  pid_t child = GLEANER_NEXT(_Fork)();
  return child ? in_parent(handled, child) : in_child(handled);
}

// The child has a copy of it, as of the whole stack on which it lies.
struct cloning {
  int (*function)(void *);
  void *argument;
  struct gleaner_here *here;
  bool handled;
};

static void start_child(void *argument) {
  const struct cloning *cloning = argument;
  if (cloning->handled) cloned_as = gettid();
  in_child(cloning->handled);
}

static void end_child(void *cloning) { gleaner_before_ending(((struct cloning *)cloning)->here); }

// The child's own stack may be a single page, so the library works on the unused end of its parent's.
static int run_child(void *argument) {
  enum { CLEARANCE = 256 };
  struct cloning *cloning = argument;
  void *unused = (void *)((cloning->here->sp - CLEARANCE) & -(uintptr_t)16);
  gleaner_call_on_stack(start_child, cloning, unused);
  int code = cloning->function(cloning->argument);
  gleaner_call_on_stack(end_child, cloning, unused);
  return code;
}

int clone(int (*function)(void *), void *stack, int flags, void *argument, ...) {
  va_list rest;
  va_start(rest, argument);
  void *parent_id = va_arg(rest, void *), *storage = va_arg(rest, void *), *child_id = va_arg(rest, void *);
  va_end(rest);
  if (!function || !gleaner_malloc.tagged || flags & (CLONE_VM | CLONE_SETTLS))
    return GLEANER_NEXT(clone)(function, stack, flags, argument, parent_id, storage, child_id);
  // The child's handlers close descriptors.
  struct cloning cloning = {function, argument, GLEANER_HERE, !(flags & CLONE_FILES) && run_handlers_if_safe()};
  return in_parent(cloning.handled, GLEANER_NEXT(clone)(run_child, stack, flags, &cloning, parent_id, storage, child_id));
}
