// A debug object's slot, as layout.go in package debugging describes it. A collection may be reading it meanwhile.
#ifndef GLEANER_DEBUG_SLOT_H
#define GLEANER_DEBUG_SLOT_H

#include "../internal/glue/fastpath.h"
#include "cabi.h"

struct debug_slot {
  uintptr_t *words;
  size_t size;
  unsigned kind;
};

enum { DEBUG_FIRST, DEBUG_FILE, DEBUG_FACTS, DEBUG_HEAD, DEBUG_OBJECT };
enum { DEBUG_WORD = sizeof(uintptr_t) };

GLEANER_INLINE uintptr_t *debug_tail(struct debug_slot slot) { return slot.words + slot.size / DEBUG_WORD - 1; }

GLEANER_INLINE uintptr_t debug_tag(struct debug_slot slot) {
  return GLEANER_DEBUG_GUARD ^ (uintptr_t)((uint32_t)((uintptr_t)slot.words >> 4) ^ slot.kind << 27) << 16;
}

GLEANER_INLINE uint16_t debug_fold(uintptr_t word) {
  word ^= word >> 32;
  return word ^ word >> 16;
}

GLEANER_INLINE uintptr_t debug_first_word(struct debug_slot slot) {
  return slot.kind > GLEANER_POINTER_FREE_UNCOLLECTABLE ? 0 : GLEANER_DEBUG_GUARD;
}

// The word after the program's.
GLEANER_INLINE uintptr_t *debug_end(struct debug_slot slot, size_t size) {
  return slot.words + DEBUG_OBJECT + (size + DEBUG_WORD - 1) / DEBUG_WORD;
}

// An audit reads slots while their threads run.
GLEANER_INLINE void debug_keep_order(void) { __atomic_thread_fence(__ATOMIC_RELEASE); }

GLEANER_INLINE void debug_begin_change(struct debug_slot slot) {
  slot.words[DEBUG_HEAD] = debug_tag(slot) ^ GLEANER_DEBUG_CHANGING_FLIP;
  debug_keep_order();
}

GLEANER_INLINE void debug_end_change(struct debug_slot slot, uintptr_t tag) {
  *debug_tail(slot) = tag;
  debug_keep_order();
  slot.words[DEBUG_HEAD] = tag;
}

// Makes a debug object of a new slot, and returns the address for the program.
GLEANER_INLINE void *debug_make(struct debug_slot slot, size_t size, const char *file, int line) {
  uintptr_t facts = (uint32_t)line | (slot.size - size) << 32, *word = debug_end(slot, size);
  debug_begin_change(slot);
  slot.words[DEBUG_FIRST] = debug_first_word(slot);
  slot.words[DEBUG_FILE] = (uintptr_t)file;
  slot.words[DEBUG_FACTS] = facts | (uintptr_t)(debug_fold(facts ^ (uintptr_t)file) ^ GLEANER_DEBUG_SEAL) << 48;
  if (size) word[-1] = 0;
  *word = GLEANER_DEBUG_GUARD; // most slots have one guard or none, and a branch on that is often guessed wrong
  while (++word < debug_tail(slot)) *word = GLEANER_DEBUG_GUARD;
  debug_end_change(slot, debug_tag(slot));
  return slot.words + DEBUG_OBJECT;
}

// Whether a slot holds a debug object that is in use and has no damage. If so it gives the program's size.
GLEANER_INLINE bool debug_is_intact(struct debug_slot slot, size_t *size) {
  uintptr_t facts = slot.words[DEBUG_FACTS], spare = (uint16_t)(facts >> 32), tag = debug_tag(slot);
  if (debug_fold(facts ^ slot.words[DEBUG_FILE]) != GLEANER_DEBUG_SEAL || spare < GLEANER_DEBUG_OVERHEAD || spare > slot.size)
    return false;
  uintptr_t damage =
      (slot.words[DEBUG_FIRST] ^ debug_first_word(slot)) | (slot.words[DEBUG_HEAD] ^ tag) | (*debug_tail(slot) ^ tag);
  *size = slot.size - spare;
  const uintptr_t *word = debug_end(slot, *size);
  damage |= (*word ^ GLEANER_DEBUG_GUARD) & -(uintptr_t)(word < debug_tail(slot));
  while (++word < debug_tail(slot)) damage |= *word ^ GLEANER_DEBUG_GUARD;
  return !damage;
}

// Leaves a plain slot.
GLEANER_INLINE void debug_wipe(struct debug_slot slot) {
  debug_begin_change(slot);
  debug_end_change(slot, 0);
}

// Leaves a freed object, for a collection to reclaim.
GLEANER_INLINE void debug_overwrite(struct debug_slot slot, size_t size) {
  debug_begin_change(slot);
  static const uintptr_t pair[] = {GLEANER_DEBUG_FREED_WORD, GLEANER_DEBUG_FREED_WORD};
  for (size_t at = 0; at < size; at += sizeof pair) memcpy((char *)(slot.words + DEBUG_OBJECT) + at, pair, sizeof pair);
  *debug_end(slot, size) = GLEANER_DEBUG_GUARD; // the last pair may have covered it
  debug_end_change(slot, debug_tag(slot) ^ GLEANER_DEBUG_FREED_FLIP);
}

#endif
