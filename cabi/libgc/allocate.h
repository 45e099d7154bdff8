// What the allocators share.
#ifndef GLEANER_ALLOCATE_H
#define GLEANER_ALLOCATE_H

#include "../internal/glue/fastpath.h"

// Returns null without asking the out-of-memory function.
void *gleaner_allocate_in_go(size_t size, int kind, size_t alignment, bool near_start) __attribute__((visibility("hidden")));

GLEANER_INLINE bool is_uncollectable(unsigned kind) {
  return kind == GLEANER_UNCOLLECTABLE || kind == GLEANER_POINTER_FREE_UNCOLLECTABLE;
}

GLEANER_INLINE size_t padded(size_t size, unsigned kind) { return is_uncollectable(kind) ? size : size + gleaner_heap.padding; }

GLEANER_INLINE void *allocate_quickly(size_t size, unsigned kind) {
  struct gleaner_cache *cache = gleaner_thread.cache;
  if (GLEANER_UNLIKELY(size >= GLEANER_MAX_SMALL || !cache || kind >= GLEANER_KINDS)) return NULL;
  return gleaner_take(gleaner_lane_for(cache, kind, padded(size, kind)));
}

// The program keeps a pointer near the start of such an object, so words that point far into it are ignored.
GLEANER_INLINE bool has_far_parts(size_t size) { return size >= 1 << GLEANER_BLOCK_SHIFT; }

#endif
