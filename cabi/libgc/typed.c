// The allocators of objects that have a descriptor: libgc's typed ones, and those of a heap whose objects move.
#include "api.h"

#include <gleaner_movable.h>

#include "allocate.h"

// The descriptor's word stands in for the padding.
GLEANER_INLINE void *allocate_typed(size_t size, GC_descr descriptor, unsigned kind, bool near_start) {
  size_t total = size + sizeof descriptor - gleaner_heap.padding;
  char *object = size < GLEANER_MAX_SMALL && !near_start ? allocate_quickly(total, kind) : NULL;
  size_t slot_size;
  if (GLEANER_LIKELY(object)) {
    slot_size = gleaner_lane_for(gleaner_thread.cache, kind, size + sizeof descriptor)->size;
  } else {
    GC_init();
    total = size + sizeof descriptor - gleaner_heap.padding;
    if (!(object = gleaner_allocate_in_go(total < size ? SIZE_MAX : total, kind, GLEANER_GRANULE, near_start))) return GC_oom_fn(size);
    slot_size = GC_size(object);
  }
  ((GC_descr *)(object + slot_size))[-1] = descriptor;
  return object;
}

void *GC_malloc_explicitly_typed(size_t size, GC_descr descriptor) { return allocate_typed(size, descriptor, GLEANER_TYPED, false); }

void *GC_malloc_explicitly_typed_ignore_off_page(size_t size, GC_descr descriptor) {
  return allocate_typed(size, descriptor, GLEANER_TYPED, has_far_parts(size));
}

// The words of a GC_calloc_typed_descr_s. A size that overflows is kept as SIZE_MAX.
enum { ARRAY_SIZE, ARRAY_DESCRIPTOR };

static void check_array_layout(size_t size) {
  if (size < sizeof(struct GC_calloc_typed_descr_s)) gleaner_fail("a typed array's layout must be given with the size of its structure");
}

int GC_calloc_prepare_explicitly_typed(struct GC_calloc_typed_descr_s *layout, size_t layout_size, size_t count, size_t size,
                                       GC_descr descriptor) {
  check_array_layout(layout_size);
  size_t total;
  bool fits = !__builtin_mul_overflow(count, size, &total) && total != SIZE_MAX;
  layout->opaque[ARRAY_SIZE] = fits ? total : SIZE_MAX;
  layout->opaque[ARRAY_DESCRIPTOR] = !fits || !count ? 0 : count > 1 ? gleanerDescribeArray(descriptor, size) : descriptor;
  return fits;
}

void *GC_calloc_do_explicitly_typed(const struct GC_calloc_typed_descr_s *layout, size_t layout_size) {
  check_array_layout(layout_size);
  size_t total = layout->opaque[ARRAY_SIZE];
  return total == SIZE_MAX ? GC_oom_fn(total) : GC_malloc_explicitly_typed(total, layout->opaque[ARRAY_DESCRIPTOR]);
}

void *GC_calloc_explicitly_typed(size_t count, size_t size, GC_descr descriptor) {
  struct GC_calloc_typed_descr_s layout;
  GC_calloc_prepare_explicitly_typed(&layout, sizeof layout, count, size, descriptor);
  return GC_calloc_do_explicitly_typed(&layout, sizeof layout);
}

unsigned gleaner_has_movables;
struct gleaner_moving_kinds gleaner_moving_kinds;

void gleaner_expect_movables(void) { __atomic_store_n(&gleaner_has_movables, 1, __ATOMIC_RELAXED); }

GLEANER_INLINE unsigned moving_kind(const unsigned *kind) {
  if (GLEANER_UNLIKELY(!__atomic_load_n(kind, __ATOMIC_ACQUIRE))) {
    gleaner_expect_movables();
    gleanerUseMoving();
  }
  return *kind;
}

void *gleaner_malloc_exact(size_t size, GC_descr descriptor) {
  return allocate_typed(size, descriptor, moving_kind(&gleaner_moving_kinds.exact), false);
}

void *gleaner_malloc_movable(size_t size, GC_descr descriptor) {
  if (descriptor) return allocate_typed(size, descriptor, moving_kind(&gleaner_moving_kinds.movable), false);
  // Without a byte to spare, a pointer to its end would move with its neighbour.
  unsigned kind = moving_kind(&gleaner_moving_kinds.movable_data);
  size_t total = size == SIZE_MAX ? size : size + 1 - gleaner_heap.padding;
  return allocate_quickly(total, kind) ?: gleaner_allocate_in_go(total, kind, GLEANER_GRANULE, false) ?: GC_oom_fn(size);
}
