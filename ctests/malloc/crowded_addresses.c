// In a crowded process the program's mappings lie among the library's own, and are roots all the same.
#include <stdint.h>
#include <string.h>
#include <sys/mman.h>

#include "runs.h"

#define GIB (1024 * MIB)

static NOINLINE void hold_a_block_near_the_heap(intptr_t distance) {
  char *near = malloc(1), *wanted = (char *)((uintptr_t)near / MIB * MIB) + distance;
  free(near);
  void **place = mmap(wanted, 4 * KIB, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS | MAP_FIXED_NOREPLACE, -1, 0);
  CHECK(place == (void **)wanted);
  *place = malloc(100);
}

static void mappings_in_the_heaps_window(void) {
  hold_a_block_near_the_heap(GIB);
  hold_a_block_near_the_heap(-GIB);
  scrub_stack();
}

MAIN(RUN(mappings_in_the_heaps_window))
