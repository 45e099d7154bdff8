/* Sends a source file's malloc family to the debugging allocator. Call
 * GC_set_find_leak(1) at start-up, and CHECK_LEAKS() to report what has been lost. */
#ifndef GC_LEAK_DETECTOR_H
#define GC_LEAK_DETECTOR_H

#ifndef GC_DEBUG
#define GC_DEBUG
#endif
#include "gc.h"

/* libc's declarations must be seen before their names become macros. */
#ifndef GC_DONT_INCLUDE_STDLIB
#include <malloc.h>
#include <stdlib.h>
#include <string.h>
#endif

#ifdef __cplusplus
extern "C" {
#endif
/* The size that a debug object was given, or the room in any other. Zero if there is none. */
GC_API size_t gleaner_usable_size(const void *);
#ifdef __cplusplus
}
#endif

/* A product that overflows becomes a size that cannot be had. */
static __inline__ __attribute__((__unused__)) size_t gleaner_product_(size_t count, size_t size) {
  const size_t most = ~(size_t)0 / 2;
  return size && count > most / size ? most : count * size;
}

#undef malloc
#undef calloc
#undef realloc
#undef free
#undef strdup
#undef strndup
#undef memalign
#undef posix_memalign
#undef aligned_alloc
#undef valloc
#undef pvalloc
#undef reallocf
#undef freezero
#undef reallocarray
#undef malloc_usable_size

#define malloc(size) GC_MALLOC(size)
#define calloc(count, size) GC_MALLOC(gleaner_product_(count, size))
#define realloc(object, size) GC_REALLOC(object, size)
#define free(object) GC_FREE(object)
#define strdup(text) GC_STRDUP(text)
#define strndup(text, limit) GC_STRNDUP(text, limit)
#define memalign(alignment, size) GC_memalign(alignment, size)
#define posix_memalign(result, alignment, size) GC_posix_memalign(result, alignment, size)
#define aligned_alloc(alignment, size) GC_memalign(alignment, size)
#ifdef __aarch64__ /* the largest page, since libgc 8.2 has no GC_valloc */
#define valloc(size) GC_memalign(65536, size)
#else
#define valloc(size) GC_memalign(4096, size)
#endif
#define pvalloc(size) GC_pvalloc(size)
#define reallocf(object, size) GC_REALLOCF(object, size)
#define freezero(object, size) GC_FREEZERO(object, size)
#define reallocarray(object, count, size) GC_REALLOC(object, gleaner_product_(count, size))
#define malloc_usable_size(object) gleaner_usable_size(object)

#ifndef CHECK_LEAKS
#define CHECK_LEAKS() GC_gcollect()
#endif

#endif
