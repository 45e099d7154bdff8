// A setter, its getter and its variable are one state. The variables are copied into this
// program by the loader, so the library must not keep to its own.
#include <gc/gc_mark.h>

#include "watch.h"

extern GC_push_other_roots_proc GC_push_other_roots;

#define ACCESSORS(name, value)           \
  CASE(name) {                           \
    GC_init();                           \
    CHECK(GC_get_##name() != (value));   \
    GC_set_##name(value);                \
    CHECK(GC_get_##name() == (value));   \
  }

#define VARIABLE(name, value)                       \
  CASE(name) {                                      \
    GC_init();                                      \
    __typeof__(GC_##name) first = GC_get_##name();  \
    CHECK(GC_##name == first && first != (value));  \
    GC_set_##name(value);                           \
    CHECK(GC_##name == (value));                    \
    CHECK(GC_get_##name() == (value));              \
    GC_##name = first;                              \
    CHECK(GC_get_##name() == first);                \
  }

// Never called, so one address serves for every type of callback.
static void callback(void) { abort(); }
#define CALLBACK(type) ((type)callback)

VARIABLE(all_interior_pointers, 0)
VARIABLE(dont_expand, 1)
VARIABLE(dont_precollect, 1)
VARIABLE(finalize_on_demand, 1)
VARIABLE(finalizer_notifier, callback)
VARIABLE(find_leak, 1)
VARIABLE(free_space_divisor, 11)
VARIABLE(full_freq, 3)
VARIABLE(java_finalization, 0)
VARIABLE(max_retries, 5)
VARIABLE(no_dls, 1)
VARIABLE(non_gc_bytes, 4096)
VARIABLE(on_heap_resize, CALLBACK(GC_on_heap_resize_proc))
VARIABLE(oom_fn, CALLBACK(GC_oom_func))
VARIABLE(push_other_roots, callback)
VARIABLE(time_limit, 33)

ACCESSORS(abort_func, CALLBACK(GC_abort_func))
ACCESSORS(allocd_bytes_per_finalizer, 77)
ACCESSORS(await_finalize_proc, CALLBACK(GC_await_finalize_proc))
ACCESSORS(disable_automatic_collection, 1)
ACCESSORS(force_unmap_on_gcollect, 1)
ACCESSORS(manual_vdb_allowed, 1)
ACCESSORS(max_prior_attempts, 9)
ACCESSORS(min_bytes_allocd, 12345)
ACCESSORS(on_collection_event, CALLBACK(GC_on_collection_event_proc))
ACCESSORS(on_thread_event, CALLBACK(GC_on_thread_event_proc))
ACCESSORS(rate, 21)
ACCESSORS(start_callback, callback)
ACCESSORS(stop_func, CALLBACK(GC_stop_func))
ACCESSORS(toggleref_func, CALLBACK(GC_toggleref_func))
ACCESSORS(warn_proc, CALLBACK(GC_warn_proc))

CASE(time_limit_with_nanoseconds) {
  GC_set_time_limit_tv((struct GC_timeval_s){12, 3456});
  CHECK_CMP(GC_get_time_limit(), ==, 12);
  CHECK_CMP(GC_get_time_limit_tv().tv_ms, ==, 12);
  CHECK_CMP(GC_get_time_limit_tv().tv_nsec, ==, 3456);
}

CASE(variables_that_the_library_writes) {
  GC_use_entire_heap = 1;
  GC_gcollect();
  CHECK(GC_gc_no > 0 && GC_gc_no == GC_get_gc_no());
  CHECK_CMP(GC_parallel, ==, GC_get_parallel());
  CHECK_CMP(GC_debug_header_size, ==, GC_get_debug_header_size());
  GC_disable();
  CHECK_CMP(GC_dont_gc, ==, 1);
  GC_enable();
  CHECK_CMP(GC_dont_gc, ==, 0);
}

CASE(signals_are_fixed_by_initialisation) {
  GC_set_suspend_signal(SIGUSR1);
  GC_set_thr_restart_signal(SIGUSR2);
  GC_init();
  GC_set_suspend_signal(SIGHUP);
  GC_set_thr_restart_signal(SIGHUP);
  CHECK_CMP(GC_get_suspend_signal(), ==, SIGUSR1);
  CHECK_CMP(GC_get_thr_restart_signal(), ==, SIGUSR2);
}
