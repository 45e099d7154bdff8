// The heap finds room in a process that has reserved most addresses for itself.
#include <sys/mman.h>

#include "witness.h"

#define GIB (1024 * MIB)

static void *reserve(size_t size) {
  void *start = mmap(NULL, size, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
  return start == MAP_FAILED ? NULL : start;
}

static void reserve_all_in_pieces_of(size_t size) {
  for (size_t piece = 1024 * GIB; piece >= size; piece /= 2)
    while (reserve(piece)) continue;
}

static void *work(void *unused) {
  void *held = make_witness(1);
  void **list = NULL;
  for (size_t made = 0; made < 200 * MIB; made += MIB) {
    void **cell = GC_malloc(MIB);
    CHECK(cell);
    *cell = list;
    list = cell;
  }
  size_t cycles = GC_get_gc_no();
  make_garbage(300 * MIB);
  CHECK(GC_get_gc_no() > cycles && is_intact(held, 1) && *list);
  return unused;
}

static void one_gap_is_left(void) {
  void *gap = reserve(2 * GIB);
  reserve_all_in_pieces_of(256 * MIB);
  munmap(gap, 2 * GIB);
  join_thread(start_thread(work, NULL));
}

static void all_is_reserved_after_the_start(void) {
  GC_INIT();
  reserve_all_in_pieces_of(4 * GIB);
  join_thread(start_thread(work, NULL));
}

MAIN(CASE(one_gap_is_left), CASE(all_is_reserved_after_the_start))
