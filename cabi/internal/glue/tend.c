// The heap's clock: the slow paths, and every so many frees, look whether it is time for Heap.Tend.
#include <errno.h>
#include <time.h>

#include "_cgo_export.h"
#include "fastpath.h"

enum { WORTH_TENDING = 4 << 20 };

static uint64_t tended_at; // in milliseconds

bool gleaner_tend(bool allocating) {
  if (!gleaner_heap.size || *gleaner_heap.size < WORTH_TENDING || gleaner_thread.tending) return false;
  gleaner_thread.tending = true; // a library that stands in front of the clock may allocate
  int saved = errno;
  struct timespec clock = {0, 0};
  clock_gettime(CLOCK_MONOTONIC_COARSE, &clock);
  errno = saved;
  gleaner_thread.tending = false;
  uint64_t now = (uint64_t)clock.tv_sec * 1000 + (uint64_t)clock.tv_nsec / 1000000;
  if (now - __atomic_load_n(&tended_at, __ATOMIC_RELAXED) < GLEANER_TEND_EVERY_MS) return false;
  __atomic_store_n(&tended_at, now, __ATOMIC_RELAXED);
  if (gleanerTend(allocating)) __atomic_store_n(&tended_at, 0, __ATOMIC_RELAXED);
  return true;
}
