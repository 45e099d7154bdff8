// The newer settings and figures.
#include <gc/javaxfc.h>
#include <gleaner.h>

#include "../watch.h"

CASE(a_call_runs_no_more_finalizers_than_the_limit) {
  static int calls;
  GC_set_finalize_on_demand(1);
  CHECK_CMP(GC_get_interrupt_finalizers(), ==, 0);
  GC_set_interrupt_finalizers(7);
  EACH(i) GC_register_finalizer(GC_malloc(8), count_call, &calls, NULL, NULL);
  collect_once();
  CHECK_CMP(GC_invoke_finalizers(), ==, 7);
  CHECK_CMP(GC_invoke_finalizers(), ==, 7);
  CHECK(calls == 14 && GC_should_invoke_finalizers());
  GC_finalize_all();
  CHECK_ALL(calls);
  CHECK_CMP(GC_get_interrupt_finalizers(), ==, 0);
}

CASE(later_allocations_run_what_the_limit_left) {
  static int calls;
  GC_set_interrupt_finalizers(20);
  EACH(i) GC_register_finalizer(GC_malloc(8), count_call, &calls, NULL, NULL);
  collect_once();
  CHECK_CMP(calls, ==, 20);
  churn(MIB / 2);
  CHECK_MOST(calls);
}

CASE(a_cycle_is_finished_before_collection_is_disabled) {
  CHECK(gleaner_use_barrier(GLEANER_ANY_POLICY));
  CHECK_CMP(GC_get_actual_vdb(), ==, GC_VDB_MANUAL);
  EACH(i) leaf(&lost);
  scrub_stack();
  GC_word before = GC_get_gc_no();
  GC_start_incremental_collection();
  CHECK_CMP(GC_get_gc_no(), ==, before);
  GC_finish_and_disable();
  CHECK(GC_get_gc_no() == before + 1 && GC_is_disabled());
  CHECK_LOST(&lost);
  GC_finish_and_disable();
  GC_enable();
  CHECK(GC_get_gc_no() == before + 1 && GC_is_disabled());
}

CASE(the_way_of_finding_writes_is_named) {
  unsetenv("GC_ENABLE_INCREMENTAL");
  CHECK(GC_get_supported_vdbs() == GC_VDB_UFFDWP && GC_get_mprotect_vdb_allowed());
  GC_set_mprotect_vdb_allowed(0);
  CHECK(GC_get_actual_vdb() == GC_VDB_NONE && !GC_get_mprotect_vdb_allowed());
  GC_enable_incremental();
  CHECK_CMP(GC_get_actual_vdb(), ==, GC_is_incremental_mode() ? GC_VDB_UFFDWP : GC_VDB_NONE);
}

CASE(times_are_counted_from_the_start_of_the_measurement) {
  enum { CYCLES = 10, MILLION = 1000000 };
  collect_once();
  CHECK(!GC_get_avg_stopped_mark_time_ns() && !GC_get_full_gc_total_ns_frac());
  GC_start_performance_measurement();
  CHECK(!GC_get_avg_stopped_mark_time_ns() && !GC_get_stopped_mark_total_time());
  for (int i = 0; i < CYCLES; i++) GC_gcollect();
  unsigned long stopped = CYCLES * GC_get_avg_stopped_mark_time_ns();
  CHECK(stopped > 0 && GC_get_full_gc_total_ns_frac() < MILLION);
  CHECK_CMP(stopped, <=, GC_get_full_gc_total_time() * MILLION + GC_get_full_gc_total_ns_frac());
  CHECK_CMP(GC_get_stopped_mark_total_time() - stopped / MILLION, <=, 1);
}

static int failures;

static void count_one(void *pointer) { failures += pointer != NULL; }
static void count_two(void *first, void *second) { failures += first != second; }

CASE(pointer_checks_report_to_the_procedures_that_are_set) {
  GC_set_all_interior_pointers(0);
  CHECK(GC_get_same_obj_print_proc() && GC_get_is_visible_print_proc() && GC_get_is_valid_displacement_print_proc());
  GC_set_same_obj_print_proc(count_two);
  GC_same_obj(GC_malloc(8), GC_malloc(8));
  GC_set_is_visible_print_proc(count_one);
  GC_is_visible(GC_malloc_atomic(8));
  GC_set_is_valid_displacement_print_proc(count_one);
  GC_is_valid_displacement((char *)GC_malloc(40) + 3);
  CHECK(failures == 3 && GC_get_same_obj_print_proc() == count_two);
  CHECK(GC_get_is_visible_print_proc() == count_one && GC_get_is_valid_displacement_print_proc() == count_one);
}
