// The fast paths of counted objects, and the calls of their destroy functions. No Go frame is below those, so they may jump or throw.
#include "api.h"

#include <errno.h>
#include <gleaner.h>

#include "../internal/glue/fastpath.h"
#include "counted.h"

struct gleaner_counting_state gleaner_counting = {.alone = ""};
struct gleaner_counted_supply gleaner_counted_supply;

// The twin of counted.Header.
struct header {
  uintptr_t destroy, state;
};

// A destroy function only lists the objects that it releases for good, and its caller destroys them in turn.
// The list runs through their states, each with its low bit set. A cycle knows them by that, and keeps them.
static __thread struct {
  uintptr_t first;
  uintptr_t *end;  // of what the running destroy function has added, which comes before the rest
  uintptr_t frame; // of the call that works through the list, or zero
  int until_look;  // new slots, before the next look at the descriptors
} destroying __attribute__((tls_model("initial-exec")));

#define CALLER                                                                                                     \
  ((uintptr_t) & (struct gleaner_caller){(uintptr_t)__builtin_return_address(0), (uintptr_t)__builtin_dwarf_cfa(), \
                                         *(uintptr_t *)__builtin_frame_address(0)})

GLEANER_INLINE struct header *header_of(void *object) { return (struct header *)object - 1; }

// A frame above the outermost one shows that a function has jumped out, where libc does not tell of that.
GLEANER_INLINE bool is_destroying(uintptr_t frame) { return frame < destroying.frame; }

bool gleaner_is_destroying(void) { return is_destroying((uintptr_t)__builtin_dwarf_cfa()); }

static __attribute__((noinline)) void *new_slowly(size_t size, void (*destroy)(void *), uintptr_t flags) {
  uintptr_t caller = CALLER;
  gleaner_tend(true);
  if (destroy && --destroying.until_look <= 0)
    destroying.until_look = gleanerWatchDescriptors(!gleaner_thread.finalizing && !gleaner_is_destroying());
  for (int tries = 0; tries < 3; tries++) {
    // What awaits its finalizer may be all that fills the heap. Last, the program's function may make room, but has no such object to give.
    if (tries == 2 && !GC_oom_fn(size)) break;
    if (gleaner_finalizers_due)
      gleaner_attend_to_finalizers();
    else if (tries == 1)
      continue;
    uintptr_t object = gleanerNewCounted(size, (uintptr_t)destroy, flags != 0, caller);
    if (object) return (void *)object;
  }
  errno = ENOMEM;
  return NULL;
}

// How many slots rest at the bottom of a lane's stack, a power of two. A release too many is noticed until its slot is used again.
GLEANER_INLINE uint32_t resting_slots(const struct gleaner_lane *lane) { return lane->size <= 512 ? 16 : 1; }

// Takes the resting slots in turn, and puts the top one in each place. A stop may find a slot twice, but never misses one.
GLEANER_INLINE struct header *take_rested(struct gleaner_lane *lane) {
  uintptr_t *place = &lane->stack[lane->reused++ & (resting_slots(lane) - 1)], slot = *place;
  GLEANER_IN_ORDER(slot);
  *place = lane->stack[lane->freed - 1];
  GLEANER_IN_ORDER(slot);
  lane->freed--;
  GLEANER_IN_ORDER(slot);
  return (struct header *)slot;
}

GLEANER_INLINE void *begin_life(struct header *header, void (*destroy)(void *), uintptr_t flags) {
  *header = (struct header){(uintptr_t)destroy | flags, (uintptr_t)GLEANER_SEAL_(header + 1) << 32 | 1};
  return header + 1;
}

enum { CLEARED_INLINE = 4 * GLEANER_GRANULE };

static __attribute__((noinline)) void *clear_object(void *object, size_t size) { return memset(object, 0, size); }

GLEANER_INLINE void *new_counted(size_t size, void (*destroy)(void *), uintptr_t flags) {
  struct gleaner_cache *cache = gleaner_thread.cache;
  if (GLEANER_UNLIKELY(size - 1 >= __atomic_load_n(&gleaner_counted_supply.quick_below, __ATOMIC_ACQUIRE) || !cache))
    return new_slowly(size, destroy, flags);
  struct gleaner_lane *lane =
      gleaner_lane_for(cache, gleaner_counted_supply.kind, size + GLEANER_COUNTED_HEADER + gleaner_heap.padding);
  if (lane->freed > resting_slots(lane)) {
    void *object = begin_life(take_rested(lane), destroy, flags);
    size_t room = lane->size - GLEANER_COUNTED_HEADER;
    if (room > CLEARED_INLINE) return clear_object(object, room);
    gleaner_zero_slot(object, room);
    return object;
  }
  struct header *header = destroy && --destroying.until_look <= 0 ? NULL : gleaner_bump(lane);
  return GLEANER_LIKELY(header) ? begin_life(header, destroy, flags) : new_slowly(size, destroy, flags);
}

void *gleaner_new_counted(size_t size, void (*destroy)(void *)) { return new_counted(size, destroy, 0); }
void *gleaner_new_counted_trusted(size_t size, void (*destroy)(void *)) {
  return new_counted(size, destroy, GLEANER_COUNTED_TRUSTED);
}

static __attribute__((noinline)) void end_slowly(struct header *header) {
  gleanerEndDestroy((uintptr_t)(header + 1));
  gleaner_tend(false);
}

// The twin of Heap.EndDestroy.
GLEANER_INLINE void end_destroy(struct header *header) {
  struct gleaner_cache *cache = gleaner_thread.cache;
  if (GLEANER_UNLIKELY(!cache || header->destroy & GLEANER_COUNTED_KEPT)) return end_slowly(header);
  const struct gleaner_block *block = &gleaner_heap.blocks[((uintptr_t)header - gleaner_heap.base) >> GLEANER_BLOCK_SHIFT];
  struct gleaner_lane *lane = &cache->lanes[block->kind][block->size_class];
  if (GLEANER_UNLIKELY(!lane->stack || lane->freed >= GLEANER_COUNTED_STACK_DEPTH ||
                       lane->freed * lane->size > GLEANER_COUNTED_STACK_BYTES))
    return end_slowly(header);
  header->state = GLEANER_COUNTED_DESTROYED;
  gleaner_push(lane, header);
}

GLEANER_INLINE void call_destroy(uintptr_t destroy, void *object) {
  destroying.end = &destroying.first;
  if (destroy) ((void (*)(void *))destroy)(object);
}

GLEANER_INLINE void *next_listed(void) {
  void *object = (void *)(destroying.first & ~(uintptr_t)1);
  if (object) destroying.first = header_of(object)->state;
  return object;
}

// No store barrier has seen the list, nor the handles to a trusted object: gleaner_keep stands in for it.
static void *destroy_in_turn(void *object) {
  for (; object; object = next_listed()) {
    struct header *header = header_of(gleaner_keep(object));
    header->state = GLEANER_COUNTED_RUNNING;
    uintptr_t destroy = header->destroy;
    call_destroy(destroy & GLEANER_COUNTED_KEPT ? gleanerBeginDestroy((uintptr_t)object, true) : destroy & ~GLEANER_COUNTED_FLAGS,
                 object);
    end_destroy(header);
  }
  return NULL;
}

// Whatever is still listed, because a function has jumped out or thrown, joins the finalizers.
static void leave_list(void *unused) {
  (void)unused;
  destroying.frame = 0;
  for (void *object; GLEANER_UNLIKELY(object = next_listed());) gleanerPostponeDestroy((uintptr_t)gleaner_keep(object));
}

GLEANER_INLINE void work_through_list(void *(*first)(void *), void *object) {
  destroying.frame = (uintptr_t)__builtin_dwarf_cfa();
  gleaner_call_then(first, object, leave_list, NULL);
}

static __attribute__((noinline)) void destroy_now(void *object) {
  work_through_list(destroy_in_turn, object);
  if (GLEANER_UNLIKELY(gleaner_count_free())) gleaner_tend(false);
}

GLEANER_INLINE void destroy_released(void *object) {
  struct header *header = header_of(gleaner_keep(object));
  if (!(header->destroy & ~GLEANER_COUNTED_TRUSTED)) {
    header->state = GLEANER_COUNTED_RUNNING;
    end_destroy(header);
  } else if (is_destroying((uintptr_t)__builtin_dwarf_cfa())) {
    header->state = *destroying.end | 1;
    *destroying.end = (uintptr_t)object | 1;
    destroying.end = &header->state;
  } else {
    destroy_now(object);
  }
}

static void *destroy_traced(void *object) {
  call_destroy(gleanerBeginDestroy((uintptr_t)object, false), object);
  (gleaner_release)(object);
  return destroy_in_turn(next_listed());
}

bool gleaner_destroy_condemned(void) {
  void *volatile object;
  if (!gleanerNextCondemned((uintptr_t)&object)) return false;
  work_through_list(destroy_traced, object);
  object = NULL;
  return true;
}

static __attribute__((noinline)) void released_oddly(void *object, int left) {
  gleanerReleasedOddly((uintptr_t)object, left, CALLER);
}

void gleaner_released(void *object, int left) { GLEANER_LIKELY(!left) ? destroy_released(object) : released_oddly(object, left); }

void gleaner_saturate(void *object) { gleanerRetain((uintptr_t)object, 0); }

static __attribute__((noinline)) void *retain_slowly(void *object) {
  gleanerRetain((uintptr_t)object, CALLER);
  return object;
}

static __attribute__((noinline)) void release_slowly(void *object) {
  if (gleanerRelease((uintptr_t)object, CALLER)) gleaner_released(object, 0);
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
