// Retains and releases, and calls destroy functions. No Go frame is below those, so they may jump or throw.
#include "api.h"

#include "../internal/glue/libc.h"
#include "counted_slot.h"

struct gleaner_counting_state gleaner_counting = {.threads = &(const unsigned){0}};

// A destroy function only lists the objects that it releases for good, and its caller destroys them in turn.
// The list runs through their states, each with its low bit set. A cycle knows them by that, and keeps them.
static __thread struct {
  uintptr_t first;
  uintptr_t *end;  // of what the running destroy function has added, which comes before the rest
  uintptr_t frame; // of the call that works through the list, or zero
} destroying __attribute__((tls_model("initial-exec")));

// A frame above the outermost one shows that a function has jumped out, where libc does not tell of that.
GLEANER_INLINE bool is_destroying(uintptr_t frame) { return frame < destroying.frame && gleaner_call_may_be_running(); }

bool gleaner_is_destroying(void) { return is_destroying((uintptr_t)__builtin_dwarf_cfa()); }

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
