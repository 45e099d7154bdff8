// Hears of guard pages in the heap, which only a look at every page would otherwise find.
#define _GNU_SOURCE
#include <sys/mman.h>

#include "_cgo_export.h"
#include "fastpath.h"
#include "next.h"

#define WATCHED(X) X(madvise)
GLEANER_PASS_ON(WATCHED)

int madvise(void *start, size_t size, int advice) {
  enum { guard_install = 102 };
  int result = GLEANER_NEXT(madvise)(start, size, advice);
  if (result == 0 && advice == guard_install && gleaner_heap.size && gleaner_block_of(start)) gleanerNoteGuard();
  return result;
}
