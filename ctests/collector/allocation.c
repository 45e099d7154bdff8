// The rest of the allocation calls: realloc, memalign, strdup, free, base and size.
#include <errno.h>
#include <string.h>

#include "witness.h"

static hidden crowd[CROWD];

static size_t next_size(size_t size) { return size + 1 + size / 16; }

static void objects_are_aligned_and_apart(void) {
  for (size_t size = 0; size < 4 * MIB; size = next_size(size)) {
    char *objects[3];
    for (int i = 0; i < 3; i++) objects[i] = memset(GC_malloc_atomic(size), i, size);
    CHECK(objects[0] != objects[1] && objects[1] != objects[2]);
    for (int i = 0; i < 3; i++) {
      CHECK_CMP((uintptr_t)objects[i] % 16, ==, 0);
      CHECK_CMP(GC_size(objects[i]), >=, size);
      CHECK(GC_base(objects[i] + size / 2) == objects[i]);
      CHECK(is_filled(objects[i], i, size));
    }
  }
}

static void base_is_null_outside_the_heap(void) {
  int local;
  CHECK(GC_malloc(1));
  void *outside[] = {NULL, &local, crowd, malloc(1), (void *)UINTPTR_MAX};
  for (size_t i = 0; i < COUNT(outside); i++) CHECK(GC_base(outside[i]) == NULL);
}

static void realloc_keeps_contents_and_zeroes_the_rest(void) {
  char *object = NULL;
  size_t size = 0;
  for (size_t larger = 1; larger < 4 * MIB; size = larger, larger = next_size(larger)) {
    object = GC_realloc(object, larger);
    CHECK(is_filled(object, 0xab, size) && is_filled(object + size, 0, larger - size));
    memset(object, 0xab, larger);
  }
  for (; size > 1; size = size * 3 / 4) {
    size_t smaller = size * 3 / 4;
    object = GC_realloc(GC_realloc(object, smaller), size);
    CHECK(is_filled(object, 0xab, smaller));
    if (size >= 2 * KIB) CHECK(is_filled(object + smaller + 16, 0, size / 8));
  }
  CHECK(GC_realloc(object, 0) == NULL);
}

static void *regrown_with_crowd(void *small) {
  void *large = GC_realloc(small, CROWD * sizeof(void *));
  new_crowd(crowd);
  plant_crowd(large, crowd);
  return large;
}

static void realloc_keeps_the_kind(void) {
  void *volatile held = regrown_with_crowd(GC_malloc(8));
  churn();
  CHECK_KEPT(crowd);

  held = regrown_with_crowd(GC_malloc_atomic(8));
  churn();
  CHECK_RECLAIMED(crowd);

  held = (void *)hide(regrown_with_crowd(GC_malloc_uncollectable(8)));
  scrub_stack();
  churn();
  CHECK_KEPT(crowd);
  GC_free(reveal((hidden)held));
}

static void memalign_aligns_and_is_scanned(void) {
  static const size_t sizes[] = {8, 104, 4 * KIB, 100 * KIB};
  for (size_t alignment = 8; alignment <= 4 * KIB; alignment *= 2) {
    char *volatile objects[COUNT(sizes)];
    for (size_t i = 0; i < COUNT(sizes); i++) {
      objects[i] = GC_memalign(alignment, sizes[i]);
      CHECK(objects[i] && (uintptr_t)objects[i] % alignment == 0 && is_filled(objects[i], 0, sizes[i]));
      plant((void **)(objects[i] + sizes[i]) - 1, new_witness(i));
    }
    churn();
    for (size_t i = 0; i < COUNT(sizes); i++) CHECK(is_intact(((void **)(objects[i] + sizes[i]))[-1], i));
  }
}

static void memalign_beyond_a_page(void) {
  for (size_t alignment = 8 * KIB; alignment <= 4 * MIB; alignment *= 2) {
    char *object = GC_memalign(alignment, 100);
    CHECK(object && (uintptr_t)object % alignment == 0);
    memset(object, 0xab, 100);
    churn();
    CHECK(is_filled(object, 0xab, 100));
  }
}

static void posix_memalign_checks_the_alignment(void) {
  void *object = NULL;
  CHECK_CMP(GC_posix_memalign(&object, 24, 8), ==, EINVAL);
  CHECK_CMP(GC_posix_memalign(&object, 4, 8), ==, EINVAL);
  CHECK_CMP(GC_posix_memalign(&object, 256, 8), ==, 0);
  CHECK(object && (uintptr_t)object % 256 == 0);
}

static void strdup_copies_into_the_heap(void) {
  char *copies[] = {GC_strdup("gleaner"), GC_strndup("gleaner", 5), GC_strndup("ear", 50), GC_strdup("")};
  const char *expected[] = {"gleaner", "glean", "ear", ""};
  churn();
  for (size_t i = 0; i < COUNT(copies); i++) CHECK(GC_base(copies[i]) == copies[i] && !strcmp(copies[i], expected[i]));
  CHECK(GC_strdup(NULL) == NULL);
}

static void freed_memory_is_reused_without_a_collection(void) {
  GC_disable();
  GC_free(NULL);
  for (int round = 0; round < 200; round++) {
    void *objects[CROWD];
    for (size_t i = 0; i < CROWD; i++) objects[i] = GC_malloc(i == 0 ? MIB : i);
    for (size_t i = 0; i < CROWD; i++) GC_free(objects[i]);
  }
  CHECK_CMP(GC_get_heap_size(), <, 32 * MIB);
}

static void freed_neighbours_coalesce(void) {
  GC_disable();
  void *pieces[512];
  for (size_t i = 0; i < COUNT(pieces); i++) pieces[i] = GC_malloc_atomic(256 * KIB);
  size_t heap = GC_get_heap_size();
  for (size_t i = 0; i < COUNT(pieces); i++) GC_free(pieces[i * 5 % COUNT(pieces)]);
  CHECK(GC_malloc_atomic(100 * MIB));
  CHECK_CMP(GC_get_heap_size(), <, heap + 16 * MIB);
}

static void disabling_nests(void) {
  GC_INIT();
  GC_disable();
  GC_disable();
  size_t collections = GC_get_gc_no();
  GC_enable();
  make_garbage(40 * MIB);
  GC_gcollect();
  CHECK(GC_is_disabled());
  CHECK_CMP(GC_get_gc_no(), ==, collections);
  GC_enable();
  GC_gcollect();
  CHECK_CMP(GC_get_gc_no(), >, collections);
}

static void statistics_follow_the_heap(void) {
  static void *volatile held;
  GC_gcollect();
  size_t total = GC_get_total_bytes();
  held = GC_malloc(20 * MIB);
  make_garbage(20 * MIB);
  GC_gcollect();
  CHECK_CMP(GC_get_total_bytes() - total, >=, 39 * MIB);
  CHECK_CMP(GC_get_total_bytes() - total, <, 48 * MIB);
  CHECK_CMP(GC_get_bytes_since_gc(), <, MIB);
  CHECK_CMP(GC_get_heap_size() - GC_get_free_bytes(), >=, GC_size(held));
  CHECK_CMP(GC_get_heap_size() - GC_get_free_bytes(), <, 24 * MIB);
}

MAIN(CASE(objects_are_aligned_and_apart), CASE(base_is_null_outside_the_heap),
     CASE(realloc_keeps_contents_and_zeroes_the_rest), CASE(realloc_keeps_the_kind), CASE(memalign_aligns_and_is_scanned),
     CASE(memalign_beyond_a_page), CASE(posix_memalign_checks_the_alignment), CASE(strdup_copies_into_the_heap),
     CASE(freed_memory_is_reused_without_a_collection, .silent = true), CASE(freed_neighbours_coalesce),
     CASE(disabling_nests), CASE(statistics_follow_the_heap))
