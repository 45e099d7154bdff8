// Makes counted objects: from the thread's cache, and else in Go.
#include "api.h"

#include <errno.h>

#include "counted_slot.h"

size_t gleaner_counted_first_lane;

// Forgotten objects may hold descriptors, so a thread looks at those after so many that have a destroy function.
static __thread struct {
  int objects_left;
  uintptr_t seen;
} gauge __attribute__((tls_model("initial-exec")));

static __attribute__((noinline)) void *new_slowly(size_t size, void (*destroy)(void *), int traits) {
  uintptr_t caller = CALLER;
  gleaner_tend(true);
  if (destroy && --gauge.objects_left <= 0)
    gauge.objects_left = gleanerWatchDescriptors(!gleaner_thread.finalizing && !gleaner_is_destroying(), (uintptr_t)&gauge.seen);
  // What awaits its finalizer may be all that fills the heap. The program's function may make room too, but has no such object to give.
  for (int tries = 0; tries < 3; tries++) {
    if (tries == 2 && !GC_oom_fn(size)) break;
    if (gleaner_finalizers_due)
      gleaner_attend_to_finalizers();
    else if (tries == 1)
      continue;
    uintptr_t object = gleanerNewCounted(size, (uintptr_t)destroy, traits, caller);
    if (object) return (void *)object;
  }
  errno = ENOMEM;
  return NULL;
}

// So many slots rest at the bottom of a lane's stack, since a release too many is noticed until its slot is used again.
// They are taken in turn, and the top one fills each place. A stop may find a slot twice, but never misses one.
GLEANER_INLINE struct header *take_rested(struct gleaner_lane *lane, uint32_t resting) {
  uint32_t top = lane->freed - 1;
  uintptr_t *place = &lane->stack[lane->reused++ % resting], slot = *place, newest = lane->stack[top];
  GLEANER_IN_ORDER(slot);
  *place = newest;
  GLEANER_IN_ORDER(slot);
  lane->freed = top;
  GLEANER_IN_ORDER(slot);
  return (struct header *)slot;
}

enum { SMALL = 4 * GLEANER_GRANULE, MEDIUM = 480, RESTING = 16 };

// The twin of Heap.NewCounted. A byte to spare keeps the object for a pointer just past it. The class of a small slot is its length.
GLEANER_INLINE void *new_in_lane(size_t size, void (*destroy)(void *), int traits, uint32_t resting, bool is_small) {
  size_t first_lane = __atomic_load_n(&gleaner_counted_first_lane, __ATOMIC_ACQUIRE);
  struct gleaner_cache *cache = gleaner_thread.cache;
  if (GLEANER_UNLIKELY(!first_lane) || GLEANER_UNLIKELY(!cache)) return new_slowly(size, destroy, traits);
  size_t granules = size / GLEANER_GRANULE + 2, index = first_lane + (is_small ? granules : gleaner_heap.class_of[granules]);
  struct gleaner_lane *lane = (struct gleaner_lane *)cache + index;
  bool reuses = lane->freed > resting;
  // While objects are destroyed as fast as they are made, the stack is neither empty nor deep.
  bool is_steady = lane->freed - resting - 1 < resting;
  if (GLEANER_UNLIKELY(!is_steady) && destroy && --gauge.objects_left <= 0) return new_slowly(size, destroy, traits);
  struct header *header = reuses ? take_rested(lane, resting) : gleaner_bump(lane);
  if (GLEANER_UNLIKELY(!reuses && !header)) return new_slowly(size, destroy, traits);
  char *object = (char *)(header + 1);
  header->destroy = (uintptr_t)destroy | index << GLEANER_COUNTED_LANE_SHIFT | (traits ? GLEANER_COUNTED_TRUSTED : 0);
  header->state = (uintptr_t)GLEANER_SEAL_(object) << 32 | 1;
  if (!reuses || (traits == GLEANER_UNCLEARED && !is_small)) return object;
  if (!is_small) return memset(object, 0, lane->size - GLEANER_COUNTED_HEADER);
  gleaner_zero_slot(object, (size | (GLEANER_GRANULE - 1)) + 1);
  return object;
}

static __attribute__((noinline)) void *new_larger(size_t size, void (*destroy)(void *), int traits) {
  if (size >= GLEANER_MAX_SMALL - GLEANER_COUNTED_HEADER) return new_slowly(size, destroy, traits);
  return size < MEDIUM ? new_in_lane(size, destroy, traits, RESTING, false) : new_in_lane(size, destroy, traits, 1, false);
}

GLEANER_INLINE void *new_counted(size_t size, void (*destroy)(void *), int traits) {
  return GLEANER_LIKELY(size < SMALL) ? new_in_lane(size, destroy, traits, RESTING, true) : new_larger(size, destroy, traits);
}

void *gleaner_new_counted(size_t size, void (*destroy)(void *)) { return new_counted(size, destroy, GLEANER_TRACED); }
void *gleaner_new_counted_trusted(size_t size, void (*destroy)(void *)) { return new_counted(size, destroy, GLEANER_TRUSTED); }
void *gleaner_new_counted_uncleared(size_t size) { return new_counted(size, NULL, GLEANER_UNCLEARED); }
