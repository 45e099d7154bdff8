// Finalizer and link tables of millions of entries. Quadratic work here would take hours.
#include "watch.h"

enum { MANY = 2000000 };

static int calls;

static void **many_objects(void) {
  void **objects = GC_malloc_uncollectable(MANY * sizeof *objects);
  for (int i = 0; i < MANY; i++) objects[i] = GC_malloc(8);
  return objects;
}

CASE(finalizers) {
  void **objects = many_objects();
  for (int i = 0; i < MANY; i++) GC_register_finalizer(objects[i], count_call, &calls, NULL, NULL);
  for (int i = 0; i < MANY; i += 2) GC_register_finalizer(objects[i], NULL, NULL, NULL, NULL);
  collect_once();
  CHECK_CMP(calls, ==, 0);
  GC_free(objects);
  collect_once();
  CHECK(calls > MANY / 2 - COUNT && calls <= MANY / 2);
}

CASE(links) {
  void **objects = many_objects(), **links = malloc(MANY * sizeof *links);
  for (int i = 0; i < MANY; i++) {
    links[i] = links;
    CHECK(GC_general_register_disappearing_link(&links[i], objects[i]) == GC_SUCCESS);
  }
  for (int i = 0; i < MANY; i += 4) CHECK(GC_unregister_disappearing_link(&links[i]));
  for (int i = 0; i < MANY; i += 2) objects[i] = NULL;
  collect_once();
  int cleared = 0;
  for (int i = 0; i < MANY; i++) {
    CHECK(links[i] || i % 4 == 2);
    cleared += !links[i];
  }
  CHECK_CMP(cleared, >, MANY / 4 - COUNT);
}

static NOINLINE void abandon_chain(void) {
  void **head = NULL;
  for (int i = 0; i < MANY / 4; i++) {
    void **cell = GC_malloc(8);
    *cell = head;
    head = cell;
    GC_register_finalizer(cell, count_call, &calls, NULL, NULL);
  }
}

CASE(an_ordered_chain_loses_at_most_its_head_in_a_collection) {
  abandon_chain();
  for (int round = 1; round <= 3; round++) {
    collect_once();
    CHECK_CMP(calls, <=, round);
  }
}

CASE(short_lived_entries_do_not_pile_up) {
  for (int i = 0; i < MANY; i++) {
    void **object = GC_malloc(8);
    GC_register_finalizer_no_order(object, count_call, &calls, NULL, NULL);
    GC_register_disappearing_link(object);
  }
  CHECK_CMP(calls, >, MANY / 2);
}

CASE(the_memory_of_links_counts_toward_a_collection) {
  void **links = calloc(MANY, sizeof *links);
  roots[0] = GC_malloc(8);
  GC_word start = GC_get_gc_no();
  for (int i = 0; i < MANY; i++) {
    GC_general_register_disappearing_link(&links[i], roots[0]);
    if (i % 100000 == 0) opaque(GC_malloc(8 * KIB));
  }
  while (GC_is_incremental_mode() && GC_collect_a_little()) continue;
  CHECK_CMP(GC_get_gc_no(), >, start);
}
