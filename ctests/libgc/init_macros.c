// GC_INIT applies the settings that macros ask for.
#define GC_ALLOCD_BYTES_PER_FINALIZER 1234
#define GC_DONT_EXPAND
#define GC_FORCE_UNMAP_ON_GCOLLECT
#define GC_FREE_SPACE_DIVISOR 5
#define GC_FULL_FREQ 7
#define GC_IGNORE_WARN
#define GC_INITIAL_HEAP_SIZE 8 * 1024 * 1024
#define GC_MARKERS 1
#define GC_MAXIMUM_HEAP_SIZE 32 * 1024 * 1024
#define GC_MAX_RETRIES 4
#define GC_SIG_SUSPEND SIGUSR1
#define GC_SIG_THR_RESTART SIGUSR2
#define GC_TIME_LIMIT 25

#include "watch.h"

CASE(macros_configure) {
  GC_INIT();
  CHECK_CMP(GC_get_allocd_bytes_per_finalizer(), ==, 1234);
  CHECK(GC_get_dont_expand() && GC_get_force_unmap_on_gcollect());
  CHECK_CMP(GC_get_free_space_divisor(), ==, 5);
  CHECK_CMP(GC_get_full_freq(), ==, 7);
  CHECK(GC_get_warn_proc() == GC_ignore_warn_proc);
  CHECK_CMP(GC_get_heap_size(), >=, 8 * MIB);
  CHECK_CMP(GC_get_max_retries(), ==, 4);
  CHECK_CMP(GC_get_suspend_signal(), ==, SIGUSR1);
  CHECK_CMP(GC_get_thr_restart_signal(), ==, SIGUSR2);
  CHECK_CMP(GC_get_time_limit(), ==, 25);
  CHECK(!GC_malloc(33 * MIB));
  GC_start_mark_threads();
  CHECK_CMP(GC_get_parallel(), ==, 0);
}
