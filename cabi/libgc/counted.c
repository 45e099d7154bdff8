// The fast paths of counted objects, and the calls of their destroy functions. No Go frame is below those, so they may jump or throw.
#include "api.h"

#include <errno.h>
#include <gleaner.h>

#include "../internal/glue/fastpath.h"
#include "../internal/glue/libc.h"
#include "counted.h"

struct gleaner_counting_state gleaner_counting = {.threads = &(const unsigned){0}};
size_t gleaner_counted_first_lane;

// The twin of counted.Header.
struct __attribute__((may_alias)) header {
  uintptr_t destroy, state;
};

// A destroy function only lists the objects that it releases for good, and its caller destroys them in turn.
// The list runs through their states, each with its low bit set. A cycle knows them by that, and keeps them.
static __thread struct {
  uintptr_t first;
  uintptr_t *end;  // of what the running destroy function has added, which comes before the rest
  uintptr_t frame; // of the call that works through the list, or zero
} destroying __attribute__((tls_model("initial-exec")));

// Forgotten objects may hold descriptors, so a thread looks at those after so many that have a destroy function.
static __thread struct {
  int objects_left;
  uintptr_t seen;
} gauge __attribute__((tls_model("initial-exec")));

#define CALLER                                                                                                     \
  ((uintptr_t) & (struct gleaner_caller){(uintptr_t)__builtin_return_address(0), (uintptr_t)__builtin_dwarf_cfa(), \
                                         *(uintptr_t *)__builtin_frame_address(0)})

GLEANER_INLINE struct header *header_of(void *object) { return (struct header *)object - 1; }

// A frame above the outermost one shows that a function has jumped out, where libc does not tell of that.
GLEANER_INLINE bool is_destroying(uintptr_t frame) { return frame < destroying.frame && gleaner_call_may_be_running(); }

bool gleaner_is_destroying(void) { return is_destroying((uintptr_t)__builtin_dwarf_cfa()); }

static __attribute__((noinline)) void *new_slowly(size_t size, void (*destroy)(void *), int traits) {
  uintptr_t caller = CALLER;
  gleaner_tend(true);
  if (destroy && --gauge.objects_left <= 0)
    gauge.objects_left = gleanerWatchDescriptors(!gleaner_thread.finalizing && !gleaner_is_destroying(), (uintptr_t)&gauge.seen);
  for (int tries = 0; tries < 3; tries++) {
    // What awaits its finalizer may be all that fills the heap. Last, the program's function may make room, but has no such object to give.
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

static __attribute__((noinline)) void end_slowly(struct header *header) {
  gleanerEndDestroy((uintptr_t)(header + 1));
  gleaner_tend(false);
}

// The twin of Heap.EndDestroy.
GLEANER_INLINE void end_destroy(struct header *header) {
  struct gleaner_cache *cache = gleaner_thread.cache;
  uintptr_t word = header->destroy;
  if (GLEANER_UNLIKELY(!cache || word & GLEANER_COUNTED_KEPT)) return end_slowly(header);
  struct gleaner_lane *lane =
      (struct gleaner_lane *)cache + (word >> GLEANER_COUNTED_LANE_SHIFT) % (GLEANER_KINDS * GLEANER_CLASSES);
  if (GLEANER_UNLIKELY(lane->freed >= lane->room)) return end_slowly(header);
  header->state = GLEANER_COUNTED_DESTROYED;
  gleaner_push(lane, header);
  if (GLEANER_UNLIKELY(gleaner_count_free())) gleaner_tend(false);
}

GLEANER_INLINE void call_destroy(uintptr_t destroy, void *object) {
  destroying.end = &destroying.first;
  if (destroy) ((void (*)(void *))destroy)(object);
}

enum { NEIGHBOURS = 2048 };

GLEANER_INLINE bool is_list_empty(void) { return destroying.first <= 1; }

GLEANER_INLINE void add_to_list(void *object) {
  header_of(object)->state = *destroying.end | 1;
  *destroying.end = (uintptr_t)object | 1;
  destroying.end = &header_of(object)->state;
}

GLEANER_INLINE void *next_listed(void) {
  if (is_list_empty()) return NULL;
  void *object = (void *)(destroying.first - 1);
  destroying.first = header_of(object)->state;
  // Objects that go together were mostly made together, in either order.
  __builtin_prefetch((char *)object - NEIGHBOURS, 1);
  __builtin_prefetch((char *)object + NEIGHBOURS, 1);
  return object;
}

static __attribute__((noinline)) void *destroy_listed(void) {
  for (void *object; (object = gleaner_keep(next_listed()));) { // no store barrier has seen the list
    struct header *header = header_of(object);
    header->state = GLEANER_COUNTED_RUNNING;
    uintptr_t word = header->destroy;
    if (GLEANER_UNLIKELY(word & GLEANER_COUNTED_KEPT)) word = gleanerBeginDestroy((uintptr_t)object, true);
    call_destroy(word & GLEANER_COUNTED_FUNCTION, object);
    end_destroy(header);
  }
  return NULL;
}

// For an object that has a destroy function, and is not kept.
GLEANER_INLINE void *destroy_first(void *object) {
  struct header *header = header_of(object);
  uintptr_t destroy = header->destroy & GLEANER_COUNTED_FUNCTION;
  if (!destroy) __builtin_unreachable();
  header->state = GLEANER_COUNTED_RUNNING;
  call_destroy(destroy, object);
  end_destroy(header);
  return is_list_empty() ? NULL : destroy_listed();
}

// Whatever is still listed when a function jumps out or throws joins the finalizers.
static void leave_list(void *unused) {
  (void)unused;
  destroying.frame = 0;
  for (void *object; (object = next_listed());) gleanerPostponeDestroy((uintptr_t)gleaner_keep(object));
}

GLEANER_INLINE void work_through_list(void *(*first)(void *), void *object) {
  destroying.frame = (uintptr_t)__builtin_dwarf_cfa();
  gleaner_call_or_undo(first, object, leave_list, NULL);
  destroying.frame = 0;
}

static __attribute__((noinline)) void destroy_now(void *object) { work_through_list(destroy_first, object); }

static void *list_and_destroy(void *object) {
  destroying.end = &destroying.first;
  add_to_list(object);
  return destroy_listed();
}

static void *destroy_traced(void *object) {
  call_destroy(gleanerBeginDestroy((uintptr_t)object, false), object);
  (gleaner_release)(object);
  return destroy_listed();
}

__attribute__((noinline)) bool gleaner_destroy_condemned(void) {
  void *volatile object;
  if (!gleanerNextCondemned((uintptr_t)&object)) return false;
  work_through_list(destroy_traced, object);
  object = NULL;
  return true;
}

// No store barrier has seen the handles to a trusted object.
static __attribute__((noinline)) void destroy_carefully(void *object) {
  gleaner_keep(object);
  gleaner_is_destroying() ? add_to_list(object) : work_through_list(list_and_destroy, object);
}

static __attribute__((noinline)) void release_slowly(void *object) {
  if (gleanerRelease((uintptr_t)object, CALLER)) destroy_carefully(object);
}

// Go sees to a count that has overflowed, and to a kept object, which another thread may be retaining through a link.
void gleaner_release_last(void *object) {
  struct header *header = header_of(object);
  if (GLEANER_UNLIKELY(*gleaner_count_of_(object) != 1 || header->destroy & GLEANER_COUNTED_KEPT)) return release_slowly(object);
  if (GLEANER_IS_MARKING_()) return destroy_carefully(object);
  if (header->destroy & GLEANER_COUNTED_FUNCTION)
    return is_destroying((uintptr_t)__builtin_dwarf_cfa()) ? add_to_list(object) : destroy_now(object);
  header->state = GLEANER_COUNTED_RUNNING;
  end_destroy(header);
}

void gleaner_saturate(void *object) { gleanerRetain((uintptr_t)object, 0); }

static __attribute__((noinline)) void *retain_slowly(void *object) {
  gleanerRetain((uintptr_t)object, CALLER);
  return object;
}

void *(gleaner_retain)(void *object) {
  if (!gleaner_is_live_(object)) return object ? retain_slowly(object) : NULL;
  gleaner_count_up_(object);
  return object;
}

void(gleaner_release)(void *object) {
  if (gleaner_is_live_(object))
    gleaner_count_down_(object);
  else if (object)
    release_slowly(object);
}

__attribute__((destructor)) static void report_at_exit(void) {
  if (gleaner_counting.reach) gleanerReportCountedAtExit();
}
