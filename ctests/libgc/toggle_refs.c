// References whose strength the program chooses before each collection.
#include "watch.h"

static GC_ToggleRefStatus answer;
static int asked;

static GC_ToggleRefStatus decide(void *object) {
  CHECK(filled_with(object, 0x5a, LEAF_BYTES));
  asked++;
  return answer;
}

static NOINLINE void add_leaves(int strong) {
  GC_INIT();
  GC_disable();
  EACH(i) CHECK_CMP(GC_toggleref_add(leaf(&kept), strong), ==, GC_SUCCESS);
  GC_enable();
}

static int asked_in_a_collection(GC_ToggleRefStatus status) {
  answer = status;
  asked = 0;
  collect_once();
  return asked;
}

CASE(strong_then_weak) {
  GC_INIT();
  GC_set_toggleref_func(decide);
  add_leaves(0);
  CHECK_ALL(asked_in_a_collection(GC_TOGGLE_REF_STRONG));
  collect();
  CHECK_KEPT(&kept);
  CHECK_ALL(asked_in_a_collection(GC_TOGGLE_REF_WEAK));
  CHECK_LOST(&kept);
  int alive = survivors(&kept);
  CHECK_CMP(asked_in_a_collection(GC_TOGGLE_REF_STRONG), ==, alive);
}

CASE(a_weak_reference_to_a_live_object_can_turn_strong) {
  GC_set_toggleref_func(decide);
  add_leaves(1);
  EACH(i) roots[i] = GC_REVEAL_POINTER(kept.links[i]);
  CHECK_ALL(asked_in_a_collection(GC_TOGGLE_REF_WEAK));
  drop_roots();
  CHECK_ALL(asked_in_a_collection(GC_TOGGLE_REF_STRONG));
  CHECK_KEPT(&kept);
}

CASE(a_dropped_reference_is_not_asked_about_again) {
  GC_set_toggleref_func(decide);
  add_leaves(on_gleaner()); // libgc leaves copies of strong references in its outgrown tables
  CHECK_ALL(asked_in_a_collection(GC_TOGGLE_REF_DROP));
  CHECK_LOST(&kept);
  CHECK_CMP(asked_in_a_collection(GC_TOGGLE_REF_STRONG), ==, 0);
}

CASE(without_a_function_adding_does_nothing) {
  add_leaves(1);
  collect();
  CHECK_LOST(&kept);
}

static GC_ToggleRefStatus always_strong(void *object) {
  (void)object;
  return GC_TOGGLE_REF_STRONG;
}

CASE(a_strong_reference_keeps_children_and_holds_off_finalizers) {
  static int finalized;
  GC_set_toggleref_func(always_strong);
  EACH(i) {
    void **object = GC_malloc(8);
    *object = leaf(&kept);
    GC_toggleref_add(object, 1);
    GC_register_finalizer(object, count_call, &finalized, NULL, NULL);
  }
  collect();
  CHECK_KEPT(&kept);
  CHECK_CMP(finalized, ==, 0);
}
