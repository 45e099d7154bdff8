// The checks behind GC_PTR_ADD, GC_PTR_STORE and their kin.
#define GC_DEBUG
#include <gc/gc_mark.h>

#include "watch.h"

static int failures;

static void fail_one(void *pointer) { (void)pointer, failures++; }
static void fail_two(void *first, void *second) { (void)second, fail_one(first); }

static void start(int interior_pointers) {
  GC_set_all_interior_pointers(interior_pointers);
  GC_INIT();
  GC_same_obj_print_proc = fail_two;
  GC_is_visible_print_proc = GC_is_valid_displacement_print_proc = fail_one;
}

#define CHECK_VERDICT(call, result, failed) \
  do {                                      \
    failures = 0;                           \
    CHECK((void *)(call) == (result));      \
    CHECK_CMP(failures, ==, failed);        \
  } while (0)
#define PASSES(call, result) CHECK_VERDICT(call, result, 0)
#define FAILS(call, result) CHECK_VERDICT(call, result, 1)

CASE(same_object) {
  start(1);
  for (size_t size = 40; size < MIB; size *= 20) {
    char *object = opaque(GC_malloc(size)), *other = opaque(GC_malloc(size));
    PASSES(GC_same_obj(object + size, object), object + size);
    PASSES(GC_same_obj(object, object + size - 1), object);
    FAILS(GC_same_obj(object - 1, object), object - 1);
    FAILS(GC_same_obj(other, object), other);
    FAILS(GC_same_obj(&failures, object), &failures);
    FAILS(GC_same_obj(object, &failures), object);
  }
  PASSES(GC_same_obj(&failures, &kept), &failures);
}

CASE(stepping) {
  start(1);
  long *first = (long *)opaque(GC_malloc(10 * sizeof *first)), *cursor = first;
  PASSES(GC_PTR_ADD(cursor, 9), first + 9);
  PASSES(GC_PRE_INCR(cursor, 3), first + 3);
  PASSES(GC_POST_INCR(cursor), first + 3);
  PASSES(GC_POST_DECR(cursor), first + 4);
  CHECK(cursor == first + 3);
  FAILS(GC_PRE_INCR(cursor, 20), first + 23);
  cursor = first;
  FAILS(GC_POST_DECR(cursor), first);
}

CASE(stepping_must_land_on_a_displacement) {
  start(0);
  GC_register_displacement(8);
  char *object = opaque(GC_malloc(64));
  void *cursor = object;
  PASSES(GC_pre_incr(&cursor, 8), object + 8);
  FAILS(GC_post_incr(&cursor, 8), object + 8);
}

CASE(displacements) {
  start(0);
  GC_register_displacement(5);
  for (size_t size = 64; size < MIB; size *= 500) {
    char *object = opaque(GC_malloc(size));
    PASSES(GC_is_valid_displacement(object), object);
    PASSES(GC_is_valid_displacement(object + 5), object + 5);
    FAILS(GC_is_valid_displacement(object + 6), object + 6);
    FAILS(GC_is_valid_displacement(object + size - 8), object + size - 8);
  }
  PASSES(GC_is_valid_displacement(&failures), &failures);
  PASSES(GC_is_valid_displacement(NULL), NULL);
}

CASE(with_interior_pointers_any_displacement_is_valid) {
  start(1);
  char *object = opaque(GC_malloc(64));
  PASSES(GC_is_valid_displacement(object + 37), object + 37);
}

CASE(visible_places) {
  start(1);
  void *local, **field = (void **)GC_MALLOC(64) + 3;
  PASSES(GC_is_visible(&local), &local);
  PASSES(GC_is_visible(&kept), &kept);
  PASSES(GC_is_visible(field), field);
  PASSES(GC_PTR_STORE(field, &local), &local);
  CHECK(*field == &local);
  FAILS(GC_is_visible((char *)field + 1), (char *)field + 1);
}

// libgc checks this only when built without threads.
GLEANER_CASE(a_pointer_free_object_is_not_visible) {
  start(1);
  void *object = GC_malloc_atomic(64);
  FAILS(GC_is_visible(object), object);
}

CASE(checked_write_barriers) {
  start(1);
  void **object = GC_MALLOC(16);
  GC_debug_change_stubborn(object);
  GC_PTR_STORE_AND_DIRTY(object + 1, object);
  GC_END_STUBBORN_CHANGE(object);
  CHECK(object[1] == object && failures == 0);
}

static void leave_object(void) { GC_same_obj(GC_malloc(8), GC_malloc(8)); }
static void store_misaligned(void) { GC_is_visible((char *)GC_malloc(16) + 1); }

static void point_inside(void) {
  GC_set_all_interior_pointers(0);
  GC_is_valid_displacement((char *)GC_malloc(64) + 8);
}

static void dirty_foreign_memory(void) {
  GC_INIT();
  GC_END_STUBBORN_CHANGE(&failures);
}

CASE(by_default_a_failure_aborts) {
  void (*bodies[])(void) = {leave_object, store_misaligned, point_inside, dirty_foreign_memory};
  const char *names[] = {"GC_same_obj", "GC_is_visible", "GC_is_valid_displacement",
                         "GC_debug_end_stubborn_change"};
  for (size_t i = 0; i < LENGTH(bodies); i++) {
    Outcome outcome = outcome_of(bodies[i]);
    CHECK(aborted(outcome));
    CHECK_CONTAINS(outcome.text, names[i]);
  }
}
