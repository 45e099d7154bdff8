// qsort_r for a static program, whose linker has taken the library's in place of glibc's. It is stable, as that is.
#ifndef GLEANER_MERGE_SORT_H
#define GLEANER_MERGE_SORT_H

#include <stdlib.h>

#include "../internal/glue/fastpath.h"

typedef int gleaner_comparer(const void *, const void *, void *);

struct sort {
  size_t size;
  gleaner_comparer *compare;
  void *argument;
  char *scratch;
};

GLEANER_INLINE void merge(const struct sort *s, char *base, char *middle, char *end, size_t size) {
  char *left = base, *right = middle, *out = s->scratch;
  for (; left < middle && right < end; out += size) {
    char **next = s->compare(left, right, s->argument) <= 0 ? &left : &right;
    memcpy(out, *next, size);
    *next += size;
  }
  memmove(base + (out - s->scratch), left, middle - left);
  memcpy(base, s->scratch, out - s->scratch);
}

static void sort_part(const struct sort *s, char *base, size_t count) {
  if (count < 2) return;
  char *middle = base + count / 2 * s->size, *end = base + count * s->size;
  sort_part(s, base, count / 2);
  sort_part(s, middle, count - count / 2);
  switch (s->size) { // a known size makes each copy one move
    case 4: return merge(s, base, middle, end, 4);
    case 8: return merge(s, base, middle, end, 8);
    default: return merge(s, base, middle, end, s->size);
  }
}

static void swap(char *a, char *b, size_t size) {
  for (uintptr_t held[8]; size;) {
    size_t part = size < sizeof held ? size : sizeof held;
    size -= part;
    memcpy(held, a + size, part);
    memcpy(a + size, b + size, part);
    memcpy(b + size, held, part);
  }
}

// Shell's sort, for want of memory.
static void sort_in_place(const struct sort *s, char *base, size_t count) {
  for (size_t gap = count; gap > 1;) {
    gap = gap / 9 * 4 | 1;
    for (size_t i = gap, step = gap * s->size; i < count; i++)
      for (char *at = base + i * s->size; at >= base + step && s->compare(at - step, at, s->argument) > 0; at -= step)
        swap(at - step, at, s->size);
  }
}

static void merge_sort(void *base, size_t count, size_t size, gleaner_comparer *compare, void *argument) {
  uintptr_t small[128];
  bool fits = count * size <= sizeof small;
  struct sort s = {size, compare, argument, fits ? (char *)small : malloc(count * size)};
  (s.scratch ? sort_part : sort_in_place)(&s, base, count);
  if (!fits) free(s.scratch);
}

#endif
