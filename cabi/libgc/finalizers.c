// Runs finalizers, and the calls that may end in them. No Go frame is below, so they may jump or throw.
#include "api.h"

#include <gleaner_movable.h>

#include "../internal/glue/fastpath.h"
#include "counted.h"

volatile int gleaner_finalizers_due;

static __thread struct {
  uint32_t depth, skipped;
  uintptr_t outermost_frame;
} nesting __attribute__((tls_model("initial-exec")));

static unsigned most_in_a_call;

void GC_set_interrupt_finalizers(unsigned most) { __atomic_store_n(&most_in_a_call, most, __ATOMIC_RELAXED); }
unsigned GC_get_interrupt_finalizers(void) { return __atomic_load_n(&most_in_a_call, __ATOMIC_RELAXED); }

// A finalizer may set the limit, so it is read afresh.
static bool is_enough(unsigned count) {
  unsigned most = GC_get_interrupt_finalizers();
  return most && count >= most;
}

// Counted objects go first, so that their destroy functions find what they hold not yet finalized.
static bool run_next(void) {
  gleaner_thread.finalizing = 1;
  if (gleaner_counting.reach && gleanerCondemnedWaiting()) {
    if (gleaner_is_destroying()) return false;
    if (gleaner_destroy_condemned()) return true;
  }
  struct gleaner_finalizable next;
  if (!gleanerNextFinalizer((uintptr_t)&next)) return false;
  next.function(next.object, next.data);
  // The object may have been registered again, and must not stay for a stale word.
  *(void *volatile *)&next.object = NULL;
  *(void *volatile *)&next.data = NULL;
  return true;
}

int GC_invoke_finalizers(void) {
  int count = 0;
  while (!is_enough(count) && run_next()) count++;
  gleaner_thread.finalizing = 0;
  return count;
}

void gleaner_attend_to_finalizers(void) {
  // A finalizer that allocates gets here again. Each level waits twice as long, which keeps the stack shallow.
  uintptr_t frame = (uintptr_t)__builtin_frame_address(0);
  if (frame >= nesting.outermost_frame) nesting.depth = 0; // a finalizer has jumped out
  uint32_t depth = nesting.depth;
  if (!depth) nesting.outermost_frame = frame;
  if (depth && ++nesting.skipped < 1u << (depth < 20 ? depth : 20)) return;
  nesting.skipped = 0;
  int chore = gleanerFinalizerChore();
  GC_finalizer_notifier_proc notify = GC_finalizer_notifier;
  if (chore == GLEANER_NOTIFY && notify) notify();
  if (chore == GLEANER_FINALIZE) {
    nesting.depth = depth + 1;
    GC_invoke_finalizers();
    nesting.depth = depth;
  }
}

void GC_finalize_all(void) {
  GC_set_interrupt_finalizers(0);
  while (gleanerQueueAllFinalizers() && GC_invoke_finalizers()) continue;
}

static int then_finalize(int result) {
  if (gleaner_finalizers_due) gleaner_attend_to_finalizers();
  return result;
}

void GC_gcollect(void) { then_finalize(gleanerCollect(gleaner_settings.stop_func, 0)); }
void GC_gcollect_and_unmap(void) { then_finalize(gleanerCollect(0, 1)); }
int GC_try_to_collect(GC_stop_func stop) { return then_finalize(gleanerCollect((uintptr_t)stop, 0)); }
int GC_collect_a_little(void) { return then_finalize(gleanerStep(0)); }

size_t gleaner_compact(void) {
  size_t moved = gleanerCompact();
  then_finalize(0);
  return moved;
}

void GC_start_incremental_collection(void) {
  if (GC_is_incremental_mode()) then_finalize(gleanerStep(1));
}
