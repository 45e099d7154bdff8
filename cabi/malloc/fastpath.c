// The malloc family. Small blocks come and go on the thread's lanes, and all else goes to Go.
//
// A block is cleared as it is handed out, where stale words in it could keep garbage alive: see clearing.go.
#define _GNU_SOURCE
#include <errno.h>
#include <malloc.h>
#include <stdlib.h>
#include <unistd.h>

#include "../internal/glue/alias.h"
#include "_cgo_export.h"
#include "call.h"
#include "expected.h"
#include "libc.h"

#define APART static __attribute__((noinline))

struct gleaner_malloc gleaner_malloc;
uint32_t *gleaner_tag_copies[GLEANER_CHUNKS];
__thread struct gleaner_malloc_thread gleaner_malloc_thread;

GLEANER_INLINE uint64_t *tag_of(void *slot, size_t slot_size) { return (uint64_t *)((char *)slot + slot_size) - 1; }

// Completes a tag, which has no slack yet. The rest is the twin of Copies.Write.
GLEANER_INLINE void write_tag(void *slot, size_t slot_size, uint64_t tag, size_t size) {
  tag |= (slot_size - GLEANER_TAG_SIZE - size) << GLEANER_SLACK_SHIFT;
  uint32_t *chunk = gleaner_tag_copies[((uintptr_t)slot >> GLEANER_CHUNK_SHIFT) % GLEANER_CHUNKS];
  if (GLEANER_LIKELY(chunk)) chunk[(uintptr_t)slot % (1 << GLEANER_CHUNK_SHIFT) / GLEANER_MIN_TAGGED_SLOT] = (uint32_t)tag;
  *tag_of(slot, slot_size) = tag;
}

GLEANER_INLINE bool in_use(uint64_t tag) { return tag >> (GLEANER_STATE_SHIFT + 1) == GLEANER_ALLOCATED >> 1; }

// The tag for a block that this call allocates, but for its slack.
GLEANER_INLINE uint64_t new_tag(struct gleaner_call *call) {
  struct gleaner_malloc_thread *self = &gleaner_malloc_thread;
  // A trail takes a dozen pages, and about as long to fault in as this many captures without one.
  enum { worth_a_trail = 32 };
  if (GLEANER_UNLIKELY(!self->trail || !gleaner_thread.cache))
    self->trail = gleaner_is_single_threaded() || ++self->captures > worth_a_trail ? gleanerFindTrail() : 0;
  uint64_t state = self->disabled ? GLEANER_IGNORED : GLEANER_ALLOCATED;
  uint32_t stack = gleaner_expected_stack((struct gleaner_memos *)self->trail, call) ?: gleanerCapture(self->trail, call);
  return state << GLEANER_STATE_SHIFT | stack | (uint64_t)gleaner_malloc.epoch << GLEANER_EPOCH_SHIFT;
}

GLEANER_INLINE void *or_no_memory(uintptr_t block) {
  if (gleaner_malloc.tagged) gleaner_scrub();
  if (!block) errno = ENOMEM;
  return (void *)block;
}

// Returns a slot of at least size bytes that has yet to be cleared, or null.
GLEANER_INLINE void *take(size_t size, size_t *slot_size) {
  struct gleaner_cache *cache = gleaner_thread.cache;
  if (GLEANER_UNLIKELY(!cache)) return NULL;
  struct gleaner_lane *lane = gleaner_lane_for(cache, GLEANER_NORMAL, size);
  *slot_size = lane->size;
  return GLEANER_LIKELY(lane->freed) ? gleaner_pop(lane) : gleaner_bump(lane);
}

// The four stores overlap as much as a short slot needs, which spares a branch that is hard to predict.
GLEANER_INLINE void *cleared(char *slot, size_t slot_size) {
  if (slot_size > 4 * GLEANER_GRANULE) return memset(slot, 0, slot_size);
  size_t last = slot_size - GLEANER_GRANULE, inner = last / 2 & -(size_t)GLEANER_GRANULE;
  memset(slot, 0, GLEANER_GRANULE);
  memset(slot + inner, 0, GLEANER_GRANULE);
  memset(slot + last - inner, 0, GLEANER_GRANULE);
  memset(slot + last, 0, GLEANER_GRANULE);
  return slot;
}

GLEANER_INLINE void *take_plain(size_t size, size_t *slot_size) {
  return GLEANER_LIKELY(size < gleaner_malloc.plain_below) ? take(size + 1, slot_size) : NULL;
}

GLEANER_INLINE void *take_tagged(size_t size, size_t *slot_size) {
  if (GLEANER_UNLIKELY(size >= gleaner_malloc.tagged_below)) return NULL;
  return take(size < GLEANER_MIN_TAGGED_SLOT - GLEANER_TAG_SIZE ? GLEANER_MIN_TAGGED_SLOT : size + GLEANER_TAG_SIZE, slot_size);
}

// The lane for a small block that the program may free, or null. It asks no bitmap whether the
// slot is allocated, since here a freed slot bears the cookie until it is handed out again.
GLEANER_INLINE struct gleaner_lane *lane_of(void *block) {
  struct gleaner_cache *cache = gleaner_thread.cache;
  const struct gleaner_block *entry = GLEANER_LIKELY(cache) ? gleaner_block_of(block) : NULL;
  if (GLEANER_UNLIKELY(!entry)) return NULL;
  // The product wraps to less than the reciprocal just where a slot starts. A large or free block's is zero.
  uint32_t offset = (uintptr_t)block % (1 << GLEANER_BLOCK_SHIFT) + (entry->back << GLEANER_BLOCK_SHIFT);
  if (GLEANER_UNLIKELY(offset * entry->reciprocal >= entry->reciprocal)) return NULL;
  struct gleaner_lane *lane = &cache->lanes[GLEANER_NORMAL][entry->size_class];
  return GLEANER_UNLIKELY(*(uintptr_t *)block == (lane->cookie ^ (uintptr_t)block)) ? NULL : lane;
}

GLEANER_INLINE bool has_room(struct gleaner_lane *lane) { return lane && lane->freed < lane->room; }

// Is lane_of with room for the block. A lane that the thread has yet to use gets none.
GLEANER_INLINE struct gleaner_lane *lane_to_free(void *block) {
  struct gleaner_lane *lane = lane_of(block);
  if (GLEANER_LIKELY(has_room(lane))) return lane;
  if (!lane || !lane->room) return NULL;
  gleanerSpill(lane - gleaner_thread.cache->lanes[GLEANER_NORMAL]);
  if (gleaner_malloc.tagged) gleaner_scrub();
  return lane;
}

GLEANER_INLINE void push_tagged(struct gleaner_lane *lane, void *block, uintptr_t caller) {
  uint64_t *tag = tag_of(block, lane->size);
  *tag = *tag << 4 >> 4 | (uint64_t)GLEANER_FREED << GLEANER_STATE_SHIFT;
  ((uintptr_t *)block)[1] = caller;
  gleaner_push(lane, block);
}

GLEANER_INLINE void start(void) {
  if (GLEANER_UNLIKELY(!gleaner_malloc.started)) gleanerStart();
}

// The general way to allocate, for an exported function to tail-call.
APART GLEANER_SCRUBS_REGISTERS void *allocate(size_t size, size_t alignment, void *function) {
  start();
  uint64_t tag = 0;
  if (gleaner_malloc.tagged) {
    tag = new_tag(GLEANER_CALL(function));
    size_t slot_size;
    void *block = alignment <= GLEANER_GRANULE ? take_tagged(size, &slot_size) : NULL;
    if (GLEANER_LIKELY(block)) {
      write_tag(cleared(block, slot_size), slot_size, tag, size);
      return block;
    }
  }
  gleaner_tend(true);
  if (gleaner_malloc.observed) return or_no_memory(gleaner_observe_allocation(NULL, size, alignment, tag, GLEANER_CALL(function)));
  return or_no_memory(gleanerAllocate(size, alignment, tag, function == calloc));
}

GLEANER_INLINE void *allocate_quickly(size_t size, void *function) {
  size_t slot_size;
  void *block = take_plain(size, &slot_size);
  if (GLEANER_UNLIKELY(!block)) return allocate(size, GLEANER_GRANULE, function);
  if (function == calloc || slot_size <= gleaner_malloc.clear_up_to) return cleared(block, slot_size);
  *(uintptr_t *)block = 0; // the cookie
  return block;
}

GLEANER_INLINE size_t product_or_too_much(size_t count, size_t size) {
  size_t product;
  return __builtin_mul_overflow(count, size, &product) ? SIZE_MAX : product;
}

void *malloc(size_t size) { return allocate_quickly(size, malloc); }

void *calloc(size_t count, size_t size) { return allocate_quickly(product_or_too_much(count, size), calloc); }

GLEANER_INLINE void free_in_go(void *block, struct gleaner_call *call) {
  start();
  if (gleaner_malloc.observes_frees) return gleaner_observe_free(block, new_tag(call), call);
  // A thread that frees a little as it ends, after its destructors, would never give a cache back.
  enum { worth_a_cache = 64 };
  gleanerFree((uintptr_t)block, call, !gleaner_thread.cache && ++gleaner_malloc_thread.frees > worth_a_cache);
  if (gleaner_malloc.tagged) gleaner_scrub();
}

APART void release(void *block) {
  if (gleaner_free_tends() && gleaner_tend(false) && gleaner_malloc.tagged) gleaner_scrub();
  if (!block) return;
  uintptr_t caller = (uintptr_t)__builtin_return_address(0);
  // The loader frees an object's records once it has unmapped it, and before it can map another there.
  if (gleaner_malloc.tagged_free && caller - gleaner_malloc.loader_start >= gleaner_malloc.loader_size) {
    struct gleaner_lane *lane = lane_to_free(block);
    if (GLEANER_LIKELY(lane && in_use(*tag_of(block, lane->size)))) return push_tagged(lane, block, caller);
  }
  struct gleaner_lane *lane = gleaner_malloc.plain_free ? lane_to_free(block) : NULL;
  if (lane) return gleaner_push(lane, block);
  if (!gleaner_malloc.ignores_free) free_in_go(block, GLEANER_CALL(free));
}

void free(void *block) {
  if (GLEANER_UNLIKELY(gleaner_count_free() || !gleaner_malloc.plain_free)) return release(block);
  struct gleaner_lane *lane = lane_of(block);
  if (GLEANER_UNLIKELY(!has_room(lane))) return release(block);
  gleaner_push(lane, block);
}

void cfree(void *block) { free(block); }
void free_sized(void *block, size_t size) { free(block); }
void free_aligned_sized(void *block, size_t alignment, size_t size) { free(block); }

GLEANER_INLINE bool still_fits(size_t needed, size_t slot_size) {
  return needed <= slot_size && (needed > slot_size / 2 || slot_size <= GLEANER_MIN_TAGGED_SLOT);
}

// Fills a slot with the start of another block, and zeros.
GLEANER_INLINE void copy_into(char *slot, size_t slot_size, const void *block, size_t size) {
  *(uintptr_t *)slot = 0; // the cookie
  memcpy(slot, block, size);
  if (slot_size <= gleaner_malloc.clear_up_to) memset(slot + size, 0, slot_size - size);
}

GLEANER_INLINE void *resize_tagged(char *block, size_t size, uint64_t tag, uintptr_t caller) {
  struct gleaner_lane *lane = lane_to_free(block);
  if (!lane || !in_use(*tag_of(block, lane->size)) || size >= gleaner_malloc.tagged_below || !gleaner_malloc.tagged_free) return NULL;
  size_t slot_size = lane->size, room = slot_size - GLEANER_TAG_SIZE;
  if (still_fits(size + GLEANER_TAG_SIZE, slot_size)) {
    memset(block + size, 0, room - size);
    write_tag(block, slot_size, tag, size);
    return block;
  }
  char *moved = take_tagged(size, &slot_size);
  if (!moved) return NULL;
  copy_into(moved, slot_size, block, size < room ? size : room);
  write_tag(moved, slot_size, tag, size);
  push_tagged(lane, block, caller);
  return moved;
}

APART GLEANER_SCRUBS_REGISTERS void *resize(void *block, size_t size, void *function) {
  struct gleaner_call *call = GLEANER_CALL(function);
  start();
  if (!size && GLEANER_REALLOC_FREES) {
    if (!gleaner_malloc.ignores_free) free_in_go(block, call);
    return NULL;
  }
  uint64_t tag = 0;
  if (gleaner_malloc.tagged) {
    tag = new_tag(call);
    void *resized = resize_tagged(block, size, tag, call->pc);
    if (GLEANER_LIKELY(resized)) return resized;
  }
  gleaner_tend(true);
  if (gleaner_malloc.observed) return or_no_memory(gleaner_observe_allocation(block, size, GLEANER_GRANULE, tag, call));
  return or_no_memory(gleanerResize((uintptr_t)block, size, tag, call));
}

// Returns null where the general way is needed.
APART void *resize_plain(void *block, size_t size) {
  struct gleaner_lane *lane = lane_to_free(block);
  if (!lane || size - 1 >= GLEANER_MAX_SMALL) return NULL;
  if (still_fits(size + 1, lane->size)) return block;
  size_t slot_size;
  void *moved = take_plain(size, &slot_size);
  if (!moved) return NULL;
  copy_into(moved, slot_size, block, size < lane->size ? size : lane->size);
  gleaner_push(lane, block);
  return moved;
}

GLEANER_INLINE void *reallocate(void *block, size_t size, void *function) {
  if (!block) return allocate_quickly(size, function);
  return (gleaner_malloc.plain_free ? resize_plain(block, size) : NULL) ?: resize(block, size, function);
}

void *realloc(void *block, size_t size) { return reallocate(block, size, realloc); }

void *reallocarray(void *block, size_t count, size_t size) { return reallocate(block, product_or_too_much(count, size), reallocarray); }

// glibc rounds an alignment up to a power of two.
GLEANER_INLINE void *allocate_aligned(size_t alignment, size_t size, void *function) {
  if (alignment <= GLEANER_GRANULE) return allocate_quickly(size, function);
  if (alignment <= SIZE_MAX / 2 + 1) return allocate(size, (size_t)2 << (63 - __builtin_clzll(alignment - 1)), function);
  errno = EINVAL;
  return NULL;
}

void *memalign(size_t alignment, size_t size) { return allocate_aligned(alignment, size, memalign); }

void *aligned_alloc(size_t alignment, size_t size) {
  if (GLEANER_UNLIKELY(!alignment || (alignment & (alignment - 1))) && gleaner_refuses_alignment(alignment)) {
    errno = EINVAL;
    return NULL;
  }
  return allocate_aligned(alignment, size, aligned_alloc);
}

void *valloc(size_t size) { return allocate(size, (size_t)getpagesize(), valloc); }

void *pvalloc(size_t size) {
  size_t page = (size_t)getpagesize();
  return allocate(size > SIZE_MAX - page ? SIZE_MAX : (size + page - 1) & -page, page, pvalloc);
}

GLEANER_SCRUBS_REGISTERS int posix_memalign(void **result, size_t alignment, size_t size) {
  if (alignment < sizeof(void *) || (alignment & (alignment - 1))) return EINVAL;
  start();
  struct gleaner_call *call = GLEANER_CALL(posix_memalign);
  void *block = gleaner_malloc.observed ? or_no_memory(gleaner_observe_allocation(NULL, size, alignment, new_tag(call), call))
                : gleaner_malloc.tagged ? or_no_memory(gleanerAllocate(size, alignment, new_tag(call), false))
                                        : allocate_aligned(alignment, size, posix_memalign);
  if (!block) return ENOMEM;
  *result = block;
  return 0;
}

size_t malloc_usable_size(void *block) {
  if (!block) return 0;
  const struct gleaner_block *entry = gleaner_malloc.plain_below ? gleaner_block_of(block) : NULL;
  if (entry && entry->slot_size) return entry->slot_size - 1u;
  size_t size = gleanerUsableSize((uintptr_t)block);
  gleaner_scrub();
  return size;
}

int malloc_trim(size_t pad) { return gleanerTrim(); }

// A program that wraps malloc passes its calls on by these names.
#define GLIBC_NAME(name) extern __typeof__(name) __libc_##name GLEANER_SAME_AS(name);
GLIBC_NAME(malloc) GLIBC_NAME(calloc) GLIBC_NAME(realloc) GLIBC_NAME(free) GLIBC_NAME(memalign) GLIBC_NAME(valloc) GLIBC_NAME(pvalloc)
