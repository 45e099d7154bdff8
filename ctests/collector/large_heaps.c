// Deep and wide structures are marked, and the heap follows live data up and down.
#include <string.h>

#include "witness.h"

struct cell {
  struct cell *next;
};

// Recursion would overflow here, and rescanning the heap would not end within the time limit.
static void fifty_million_cells(void) {
  const size_t length = 50 * 1000 * 1000;
  struct cell *list = make_witness(1);
  for (size_t i = 0; i < length; i++) {
    struct cell *cell = GC_malloc(sizeof *cell);
    CHECK(cell);
    cell->next = list;
    list = cell;
  }
  GC_gcollect();
  for (size_t i = 0; i < MIB; i++) CHECK(GC_malloc(sizeof *list) && make_witness(2));
  for (size_t i = 0; i < length; i++) CHECK((list = list->next));
  CHECK(is_intact(list, 1));
}

static void array_of_a_million_pointers(void) {
  void **array = GC_malloc(MIB * sizeof *array);
  for (size_t i = 0; i < MIB; i++) array[i] = make_witness(i);
  churn();
  for (size_t i = 0; i < MIB; i++) CHECK(is_intact(array[i], i));
}

#define SPIKE (500 * MIB)

// The spike is in separate pieces, so that a stale word keeps little of it.
static void *volatile pieces[500];

static NOINLINE void build_spike(size_t object_size) {
  for (size_t i = 0; i < COUNT(pieces); i++) {
    for (size_t made = 0; made < SPIKE / COUNT(pieces); made += object_size) {
      struct cell *cell = memset(GC_malloc(object_size), 0xff, object_size);
      cell->next = pieces[i];
      pieces[i] = cell;
    }
  }
}

static void spike(size_t object_size) {
  build_spike(object_size);
  CHECK_CMP(resident_bytes(), >=, SPIKE);
  for (size_t i = 0; i < COUNT(pieces); i++) pieces[i] = NULL;
  scrub_stack();
}

static void spike_then_collect(size_t object_size) {
  void *held = make_witness(1);
  spike(object_size);
  GC_gcollect();
  GC_gcollect();
  CHECK_CMP(resident_bytes(), <, 64 * MIB);
  CHECK(is_filled(GC_malloc(16 * MIB), 0, 16 * MIB) && is_intact(held, 1));
}

static void spike_of_small_objects(void) { spike_then_collect(120); }

static void spike_of_large_objects(void) { spike_then_collect(MIB); }

static void spike_decays_by_itself(void) {
  spike(1000);
  size_t last = GC_get_gc_no() + 40;
  while (resident_bytes() >= 64 * MIB && GC_get_gc_no() < last) make_garbage(MIB);
  CHECK_CMP(resident_bytes(), <, 64 * MIB);
}

static void heap_is_in_proportion_to_live_data(void) {
  const size_t live = 32 * MIB, object_size = 248, count = live / object_size;
  void **objects = GC_malloc(count * sizeof *objects);
  for (size_t i = 0; i < 20 * count; i++) objects[i * 7919 % count] = GC_malloc(object_size);
  GC_reachable_here(objects); // clang's loop keeps only a base outside the array
  CHECK_CMP(peak_resident_bytes(), <, 3 * live);
  CHECK_CMP(GC_get_gc_no(), <, 200);
}

MAIN(CASE(fifty_million_cells), CASE(array_of_a_million_pointers), CASE(spike_of_small_objects),
     CASE(spike_of_large_objects), CASE(spike_decays_by_itself), CASE(heap_is_in_proportion_to_live_data))
