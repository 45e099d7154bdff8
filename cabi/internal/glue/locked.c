// Hears of the heap's pages that the program locks, which only a look at every page would otherwise find.
#define _GNU_SOURCE
#include <stdbool.h>
#include <sys/mman.h>

#include "_cgo_export.h"
#include "fastpath.h"
#include "next.h"

#define WATCHED(X) X(mprotect) X(pkey_mprotect) X(madvise)
GLEANER_PASS_ON(WATCHED)

uint8_t gleaner_made_code, gleaner_locked_a_page;

// Before the call, since another thread may collect as soon as it is made.
static void note(void *start, uint32_t obstacles) {
  if (obstacles) gleaner_locked_a_page = 1;
  if (obstacles && gleaner_heap.size && gleaner_block_of(start)) gleanerNoteObstacles(obstacles);
}

static void note_protection(void *start, int protection, bool keyed) {
  if (protection & PROT_EXEC) gleaner_made_code = 1;
  note(start, keyed ? GLEANER_PAGE_KEYED : protection & PROT_WRITE ? 0 : GLEANER_PAGE_PROTECTED);
}

int mprotect(void *start, size_t size, int protection) {
  note_protection(start, protection, false);
  return GLEANER_NEXT(mprotect)(start, size, protection);
}

int pkey_mprotect(void *start, size_t size, int protection, int key) {
  note_protection(start, protection, key > 0);
  return GLEANER_NEXT(pkey_mprotect)(start, size, protection, key);
}

// A guard counts only if the kernel has them, for it will be asked to remove them.
int madvise(void *start, size_t size, int advice) {
  enum { guard_install = 102 };
  if (advice != guard_install) return GLEANER_NEXT(madvise)(start, size, advice);
  note(start, GLEANER_PAGE_PROTECTED);
  int result = GLEANER_NEXT(madvise)(start, size, advice);
  if (result == 0) note(start, GLEANER_PAGE_GUARDED);
  return result;
}
