// Words that only look like pointers cost little.
#include "witness.h"

#define AREA (64 * MIB)

static char *volatile false_pointers[AREA / (4 * KIB)];

// Leaves the heap with a free area, at which evenly spaced words point.
static NOINLINE void aim_at_free_area(size_t count) {
  static volatile hidden area;
  area = hide(GC_malloc_atomic(AREA));
  GC_free(reveal(area));
  for (size_t i = 0; i < count; i++) false_pointers[i] = (char *)reveal(area) + i * (AREA / count) + 1000;
  GC_gcollect();
}

static void blocks_aimed_at_are_avoided(void) {
  const size_t count = 64, size = 100 * KIB;
  aim_at_free_area(count);
  GC_disable();
  size_t hits = 0;
  for (size_t made = 0; made < AREA / 2; made += size) {
    char *object = GC_malloc(size);
    for (size_t i = 0; i < count; i++) hits += false_pointers[i] >= object && false_pointers[i] < object + size;
  }
  CHECK_CMP(hits, ==, 0);
}

// No run of blocks is clean, and the heap cannot grow.
static void large_requests_are_not_starved(void) {
  GC_set_max_heap_size(AREA + AREA / 4);
  aim_at_free_area(COUNT(false_pointers));
  CHECK(GC_malloc(AREA / 2));
}

static void small_requests_are_not_starved(void) {
  GC_set_max_heap_size(AREA + AREA / 4);
  aim_at_free_area(COUNT(false_pointers));
  void **list = NULL;
  for (size_t made = 0; made < AREA / 2; made += 120) {
    void **cell = GC_malloc(120);
    CHECK(cell);
    *cell = list;
    list = cell;
  }
}

// Each box dies while its witness lives. A word that later points at the box's slot must not keep the witness.
static void free_slot_is_not_revived(void) {
  static hidden crowd[CROWD], boxes[CROWD];
  static void *volatile held[CROWD], *volatile neighbours[CROWD];
  GC_disable();
  new_crowd(crowd);
  plant_crowd(held, crowd);
  for (size_t i = 0; i < CROWD; i++) {
    boxes[i] = hide(GC_malloc(200));
    plant((void **)reveal(boxes[i]) + 5, crowd[i]);
    neighbours[i] = GC_malloc(200);
  }
  GC_enable();
  GC_gcollect();
  plant_crowd(held, boxes);
  churn();
  CHECK_RECLAIMED(crowd);
  CHECK(GC_base(neighbours[0]) == neighbours[0]);
}

MAIN(CASE(blocks_aimed_at_are_avoided), CASE(large_requests_are_not_starved), CASE(small_requests_are_not_starved),
     CASE(free_slot_is_not_revived))
