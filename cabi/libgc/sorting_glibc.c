//go:build !musl

// glibc's qsort merges through memory from malloc, so for a while an element may be there and nowhere else.
// Another thread's collection would free what it points at, and any collection might move that.
#include "api.h"

#include <gleaner_movable.h>
#include <stdlib.h>
#include <sys/single_threaded.h>

#include "../internal/glue/fastpath.h"
#include "../internal/glue/next.h"
#include "merge_sort.h"

#define SORTS(X) X(qsort_r)
GLEANER_PASS_ON(SORTS)

static bool points_into_heap(void *const *words, size_t count) {
  for (size_t i = 0; i < count; i++)
    if (gleaner_block_of(words[i])) return true;
  return ~GC_get_pointer_mask() || GC_get_pointer_shift();
}

static bool is_at_risk(const void *base, size_t count, size_t size) {
  const size_t merged_on_the_stack = 1024;
  return count * size >= merged_on_the_stack && ((uintptr_t)base | size) % sizeof(void *) == 0 && gleaner_heap.size &&
         (gleaner_has_movables || !__libc_single_threaded) && points_into_heap(base, count * size / sizeof(void *));
}

void qsort_r(void *base, size_t count, size_t size, gleaner_comparer *compare, void *argument) {
  __typeof__(&qsort_r) sort = GLEANER_NEXT(qsort_r) ?: merge_sort;
  if (!is_at_risk(base, count, size)) return sort(base, count, size, compare, argument);
  // A copy among the roots keeps and pins it all.
  char *copy = calloc(count, size);
  if (!copy) {
    GC_disable();
    sort(base, count, size, compare, argument);
    return GC_enable();
  }
  GC_add_roots(copy, copy + count * size);
  memcpy(copy, base, count * size);
  sort(base, count, size, compare, argument);
  GC_remove_roots(copy, copy + count * size);
  free(copy);
}

// As in glibc, the comparer is passed an argument that it does not take.
void qsort(void *base, size_t count, size_t size, int (*compare)(const void *, const void *)) {
  qsort_r(base, count, size, (gleaner_comparer *)(void (*)(void))compare, NULL);
}
