// The debugging calls that are made of the others.
#include "api.h"

#include <gleaner_barrier.h>

size_t gleaner_usable_size(const void *object);

void *GC_debug_generic_malloc(size_t size, int kind, const char *file, int line) {
  return GC_debug_generic_or_special_malloc(size, kind, file, line);
}

void *GC_debug_malloc_uncollectable_replacement(size_t size) { return GC_debug_malloc_uncollectable(size, NULL, 0); }

void *GC_debug_reallocf(void *object, size_t size, const char *file, int line) {
  void *resized = GC_debug_realloc(object, size, file, line);
  if (!resized && size) GC_debug_free(object);
  return resized;
}

void *GC_debug_reallocf_replacement(void *object, size_t size) { return GC_debug_reallocf(object, size, NULL, 0); }

void GC_debug_freezero(void *object, size_t size) {
  size_t room = object ? gleaner_usable_size(object) : 0;
  if (room) gleaner_memclear(object, size < room ? size : room);
  GC_debug_free(object);
}

// As under libgc, the toggle function is given the address of the header.
int GC_debug_toggleref_add(void *object, int strong) { return GC_toggleref_add(GC_base(object) ?: object, strong); }
