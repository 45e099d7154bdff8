// Incremental mode, driven a step at a time. A library that cannot have it collects whole.
#include "watch.h"

enum { BALLAST = 200000 };

static void **ballast;

// Enough live data that a cycle takes several steps.
static void start(void) {
  GC_INIT();
  GC_enable_incremental();
  for (int i = 0; i < BALLAST; i++) {
    void **cell = GC_malloc(56);
    GC_PTR_STORE_AND_DIRTY(cell, ballast);
    ballast = cell;
  }
  EACH(i) roots[i] = GC_malloc(8 + (size_t)i * 100);
  GC_gcollect();
}

// Passes each leaf on to the next holder, which the marker may have scanned already.
static NOINLINE void rotate_leaves(void) {
  void *carried = *(void **)roots[COUNT - 1];
  EACH(i) {
    void *next = *(void **)roots[i];
    GC_PTR_STORE_AND_DIRTY(roots[i], carried);
    GC_reachable_here(carried);
    carried = next;
  }
}

static void check_steps(void) {
  start();
  EACH(i) GC_PTR_STORE_AND_DIRTY(roots[i], leaf(&kept));
  EACH(i) leaf(&lost);
  for (GC_word end = GC_get_gc_no() + 6; GC_get_gc_no() < end;) {
    GC_start_incremental_collection();
    do {
      rotate_leaves();
      churn(16 * KIB);
      scrub_stack();
    } while (GC_collect_a_little());
    CHECK_KEPT(&kept);
  }
  CHECK_FATES();
}

CASE(pointers_moved_between_steps_are_followed) { check_steps(); }

CASE(manual_dirty_bits) {
  GC_set_manual_vdb_allowed(1);
  check_steps();
}

CASE(generational_only) {
  GC_set_time_limit(GC_TIME_UNLIMITED);
  check_steps();
}

CASE(old_objects_keep_young_ones) {
  start();
  EACH(i) {
    GC_PTR_STORE_AND_DIRTY(roots[i], leaf(&kept));
    churn(256 * KIB);
  }
  CHECK_KEPT(&kept);
}

CASE(finalizers_run_without_an_explicit_collection) {
  static int calls;
  start();
  EACH(i) GC_register_finalizer(GC_malloc(24), count_call, &calls, NULL, NULL);
  scrub_stack();
  for (GC_word end = GC_get_gc_no() + 4; GC_get_gc_no() < end;) churn(64 * KIB);
  CHECK_MOST(calls);
}

CASE(the_environment_can_forbid_it) {
  setenv("GC_DISABLE_INCREMENTAL", "1", 1);
  start();
  CHECK(!GC_is_incremental_mode());
}

CASE(finding_leaks_rules_it_out) {
  GC_set_find_leak(1);
  GC_enable_incremental();
  CHECK(!GC_is_incremental_mode());
}

GLEANER_CASE(system_calls_may_write_to_any_object) {
  start();
  int ends[2];
  CHECK(GC_incremental_protection_needs() == GC_PROTECTS_NONE && pipe(ends) == 0);
  EACH(i) {
    void *object = leaf(&kept);
    CHECK(write(ends[1], &object, 8) == 8 && read(ends[0], roots[i], 8) == 8);
    churn(128 * KIB);
  }
  CHECK_KEPT(&kept);
}
