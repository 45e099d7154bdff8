// Registered ranges, in any number.
#include "witness.h"

#define RANGES 100000

static hidden crowd[CROWD];

static void added_then_removed(void) {
  void **range = calloc(CROWD, sizeof *range);
  GC_add_roots(range, range + CROWD);
  new_crowd(crowd);
  plant_crowd(range, crowd);
  churn();
  CHECK_KEPT(crowd);
  GC_remove_roots(range, range + CROWD);
  churn();
  CHECK_RECLAIMED(crowd);
}

// The gaps keep the ranges from being merged, and the stride puts them out of order.
static void **range_at(void **memory, size_t index) { return memory + 2 * (index * 7919 % RANGES); }

static void hundred_thousand_ranges(void) {
  void **memory = calloc(2 * RANGES, sizeof *memory);
  for (size_t i = 0; i < RANGES; i++) {
    GC_add_roots(range_at(memory, i), range_at(memory, i) + 1);
    *range_at(memory, i) = make_witness(i);
  }
  new_crowd(crowd);
  for (size_t i = 0; i < CROWD; i++) plant(range_at(memory, i) + 1, crowd[i]);
  churn();
  for (size_t i = 0; i < RANGES; i++) CHECK(is_intact(*range_at(memory, i), i));
  CHECK_RECLAIMED(crowd);

  for (size_t i = 0; i < RANGES; i += 2) GC_remove_roots(range_at(memory, i), range_at(memory, i) + 1);
  churn();
  overwrite_free_memory();
  size_t kept[2] = {0, 0};
  for (size_t i = 0; i < RANGES; i++) kept[i % 2] += is_intact(*range_at(memory, i), i);
  CHECK_CMP(kept[0], <, RANGES / 20);
  CHECK_CMP(kept[1], ==, RANGES / 2);
}

static void excluded_data(void) {
  static void *volatile data[3][CROWD];
  static hidden before[CROWD], after[CROWD];
  GC_exclude_static_roots((void *)data[1], (void *)data[2]);
  hidden *crowds[] = {before, crowd, after};
  for (size_t i = 0; i < COUNT(crowds); i++) {
    new_crowd(crowds[i]);
    plant_crowd(data[i], crowds[i]);
  }
  churn();
  CHECK_KEPT(before);
  CHECK_RECLAIMED(crowd);
  CHECK_KEPT(after);
}

MAIN(CASE(added_then_removed), CASE(hundred_thousand_ranges), CASE(excluded_data))
