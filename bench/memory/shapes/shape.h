// Each shape is built twice: on the collector, where it drops what it no longer needs, and on malloc, where it frees it.
#ifndef BENCH_SHAPE_H
#define BENCH_SHAPE_H

#include <pthread.h>
#include <unistd.h>

#include "support.h"

#ifdef ON_MALLOC
#define START()
#define ALLOCATE(size) checked(malloc(size))
#define ALLOCATE_BYTES(size) checked(malloc(size))
#define ALLOCATE_BUFFER(size) checked(malloc(size))
#define RESIZE(block, size) checked(realloc(block, size))
#define DROP(place) (free(place), (place) = NULL)
#define END_OF_PHASE()
#else
#define START() GC_INIT()
#define ALLOCATE(size) checked(GC_MALLOC(size))
#define ALLOCATE_BYTES(size) checked(GC_MALLOC_ATOMIC(size))
#define ALLOCATE_BUFFER(size) checked(GC_MALLOC_ATOMIC_IGNORE_OFF_PAGE(size))
#define RESIZE(block, size) checked(GC_REALLOC(block, size))
#define DROP(place) ((void)(place), (place) = NULL)
#define END_OF_PHASE() GC_gcollect()
#endif

static inline void *filled(void *block, size_t size) {
  memset(block, 1, size);
  __asm__ volatile("" : : "r"(block) : "memory");
  return block;
}

// A server with next to nothing to do: a small request every 10 ms.
static inline void trickle(int seconds) {
  for (int request = 0; request < 100 * seconds; request++) {
    for (size_t size = 24; size < 400; size += 90) {
      void *volatile block = filled(ALLOCATE(size), size);
      DROP(block);
    }
    usleep(10000);
  }
}

#endif
