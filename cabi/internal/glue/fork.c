// Keeps the heap whole across fork.
//
// libc locks its allocator last: after the handlers, and after its list of streams. A thread may
// allocate under any of those locks, or under one that their holder waits for. So the handlers here
// are registered first, to run last, and take the list of streams before the heap.
#include "fork.h"

#include "_cgo_export.h"

struct gleaner_fork_hooks gleaner_fork_hooks;

static bool holds_streams; // the heap's lock guards it

// A callback may open a stream while its thread holds the heap, so neither lock is awaited with the other held.
static void lock_streams_and_heap(void) {
  gleaner_keep_forks_out();
  for (gleaner_lock_streams(); !gleanerTryBeforeFork(); gleaner_lock_streams()) {
    gleaner_unlock_streams();
    gleanerBeforeFork();
    gleanerAfterForkInParent();
  }
}

void gleaner_before_fork(void) {
  bool with_streams = gleaner_fork_takes_streams();
  with_streams ? lock_streams_and_heap() : gleanerBeforeFork();
  holds_streams = with_streams;
  if (gleaner_fork_hooks.before) gleaner_fork_hooks.before();
}

void gleaner_after_fork_in_parent(void) {
  bool with_streams = holds_streams;
  if (gleaner_fork_hooks.in_parent) gleaner_fork_hooks.in_parent();
  gleanerAfterForkInParent();
  if (!with_streams) return;
  gleaner_unlock_streams();
  gleaner_let_forks_in();
}

void gleaner_after_fork_in_child(void) {
  gleaner_reset_libc_in_child(holds_streams);
  gleanerAfterForkInChild();
  if (gleaner_fork_hooks.in_child) gleaner_fork_hooks.in_child();
}
