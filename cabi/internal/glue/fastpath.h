// Allocating and freeing small objects without the lock.
//
// A collection may stop the thread at any instruction, and then reads its lanes. So a slot is
// always in a lane or in a register: GLEANER_IN_ORDER keeps the compiler to that.
#ifndef GLEANER_FASTPATH_H
#define GLEANER_FASTPATH_H

#include <stdbool.h>
#include <string.h>

#include "glue.h"

#define GLEANER_INLINE static inline __attribute__((always_inline, unused))
#define GLEANER_LIKELY(condition) __builtin_expect(!!(condition), 1)
#define GLEANER_UNLIKELY(condition) __builtin_expect(!!(condition), 0)
#define GLEANER_IN_ORDER(slot) __asm__ volatile("" : "+r"(slot) : : "memory")

extern __thread struct gleaner_thread gleaner_thread __attribute__((tls_model("initial-exec"), visibility("hidden")));

// Lets the heap give back idle memory if that is due, and returns whether it was. It may empty the thread's lanes.
bool gleaner_tend(bool allocating) __attribute__((visibility("hidden")));

// A program that frees what it allocates may never leave the fast path, so one free in 32 does.
GLEANER_INLINE bool gleaner_free_tends(void) { return gleaner_thread.frees == 0; }

GLEANER_INLINE bool gleaner_count_free(void) {
  gleaner_thread.frees += 256 / 32;
  return gleaner_free_tends();
}

// The size is at most GLEANER_MAX_SMALL.
GLEANER_INLINE struct gleaner_lane *gleaner_lane_for(struct gleaner_cache *cache, unsigned kind, size_t size) {
  struct gleaner_lane *lane = &cache->lanes[kind][gleaner_heap.class_of[(size + GLEANER_GRANULE - 1) / GLEANER_GRANULE]];
  __asm__("" : "+r"(lane)); // or the compiler works the address out again for each field
  return lane;
}

// The twin of Lane.nextRun.
GLEANER_INLINE bool gleaner_next_run(struct gleaner_lane *lane) {
  for (; lane->word < GLEANER_SLOT_WORDS; lane->word++) {
    uint64_t word = lane->spare[lane->word];
    if (!word) continue;
    uint64_t rest = word & (word + (word & -word));
    uintptr_t next = lane->span + (lane->word * 64 + __builtin_ctzll(word)) * (uintptr_t)lane->size;
    lane->next = next;
    GLEANER_IN_ORDER(next);
    lane->end = next + __builtin_popcountll(word ^ rest) * (uintptr_t)lane->size;
    GLEANER_IN_ORDER(next);
    lane->spare[lane->word] = rest;
    return true;
  }
  return false;
}

// The twin of Lane.Pop, for a stack that is not empty. Null sends the caller to Go.
GLEANER_INLINE void *gleaner_pop(struct gleaner_lane *lane) {
  uintptr_t slot = lane->stack[lane->freed - 1];
  if (GLEANER_UNLIKELY(*(uintptr_t *)slot != (lane->cookie ^ slot))) return NULL;
  GLEANER_IN_ORDER(slot);
  lane->freed--;
  lane->reused++;
  GLEANER_IN_ORDER(slot);
  *(uintptr_t *)slot = 0;
  return (void *)slot;
}

// The twin of Lane.Take.
GLEANER_INLINE void *gleaner_bump(struct gleaner_lane *lane) {
  if (GLEANER_UNLIKELY(lane->next >= lane->end) && !gleaner_next_run(lane)) return NULL;
  uintptr_t slot = lane->next;
  GLEANER_IN_ORDER(slot);
  lane->next = slot + lane->size;
  __builtin_prefetch((const void *)(slot + lane->ahead), 1);
  if (!slot) __builtin_unreachable();
  return (void *)slot;
}

// For a program that seldom frees.
GLEANER_INLINE void *gleaner_take(struct gleaner_lane *lane) {
  return GLEANER_UNLIKELY(lane->freed) ? gleaner_pop(lane) : gleaner_bump(lane);
}

// The entry of the block that holds an address, or null outside the heap. The heap exists.
GLEANER_INLINE const struct gleaner_block *gleaner_block_of(const void *address) {
  uintptr_t offset = (uintptr_t)address - gleaner_heap.base;
  if (offset >= *gleaner_heap.size) return NULL;
  const struct gleaner_block *block = &gleaner_heap.blocks[offset >> GLEANER_BLOCK_SHIFT];
  if (!block) __builtin_unreachable();
  return block;
}

// The lane for an object, if it is small, starts at this address and is in the program's hands.
// It is the twin of Heap.Lookup, and leaves naming a misuse to that.
GLEANER_INLINE struct gleaner_lane *gleaner_lane_of(struct gleaner_cache *cache, const void *object) {
  const struct gleaner_block *block = gleaner_block_of(object);
  if (GLEANER_UNLIKELY(!block || !block->slot_size)) return NULL;
  uintptr_t address = (uintptr_t)object;
  uintptr_t first = ((address - gleaner_heap.base) >> GLEANER_BLOCK_SHIFT) - block->back;
  uintptr_t span = gleaner_heap.base + (first << GLEANER_BLOCK_SHIFT);
  uintptr_t slot = (address - span) * block->reciprocal >> 32;
  struct gleaner_lane *lane = &cache->lanes[block->kind][block->size_class];
  if (GLEANER_UNLIKELY(slot * block->slot_size != address - span || !(gleaner_heap.live[first][slot / 64] >> slot % 64 & 1)))
    return NULL;
  bool claimed = (address >= lane->next) & (address < lane->end);
  claimed |= (lane->span == span) & lane->spare[slot / 64] >> slot % 64;
  return GLEANER_UNLIKELY(claimed || *(const uintptr_t *)object == (lane->cookie ^ address)) ? NULL : lane;
}

GLEANER_INLINE void gleaner_zero_slot(void *slot, size_t size) {
  if (size <= 2 * GLEANER_GRANULE) {
    memset(slot, 0, GLEANER_GRANULE);
    memset((char *)slot + size - GLEANER_GRANULE, 0, GLEANER_GRANULE);
  } else if (size <= 4 * GLEANER_GRANULE) {
    memset(slot, 0, 2 * GLEANER_GRANULE);
    memset((char *)slot + size - 2 * GLEANER_GRANULE, 0, 2 * GLEANER_GRANULE);
  } else {
    memset(slot, 0, size);
  }
}

// The twin of Lane.Push. The stack has room.
GLEANER_INLINE void gleaner_push(struct gleaner_lane *lane, void *object) {
  uintptr_t slot = (uintptr_t)object;
  *(uintptr_t *)slot = lane->cookie ^ slot;
  lane->stack[lane->freed] = slot;
  GLEANER_IN_ORDER(slot);
  lane->freed++;
  GLEANER_IN_ORDER(slot);
}

#endif
