// libgc's variables, and the calls that only set or get something. Go reads them all when it has a decision to make.
#include "api.h"

static void *no_memory(size_t size) {
  (void)size;
  return NULL;
}

static int never_stop(void) { return 0; }

struct gleaner_settings gleaner_settings = {.min_bytes_allocd = 1, .allocd_bytes_per_finalizer = 10000};

int GC_all_interior_pointers = 1, GC_gcj_kind, GC_gcj_debug_kind, GC_dont_gc, GC_parallel, GC_use_entire_heap;
GC_word GC_gc_no, GC_non_gc_bytes;
void *GC_least_plausible_heap_addr = (void *)~(GC_word)0, *GC_greatest_plausible_heap_addr;
char *GC_stackbottom;
unsigned gleaner_marking;

#define ACCESSORS(type, name, place)          \
  void GC_set_##name(type value) { place = (__typeof__(place))value; } \
  type GC_get_##name(void) { return (type)place; }
#define VARIABLE(type, name, initial) \
  type GC_##name = initial;           \
  ACCESSORS(type, name, GC_##name)
#define SETTING(type, name) ACCESSORS(type, name, gleaner_settings.name)
// Stored and reported, and of no consequence: docs/compatibility.md says why.
#define HINT(type, name, initial) \
  static type name = initial;     \
  ACCESSORS(type, name, name)

VARIABLE(int, dont_expand, 0)
VARIABLE(int, dont_precollect, 0)
VARIABLE(int, finalize_on_demand, 0)
VARIABLE(int, find_leak, 0)
VARIABLE(int, full_freq, 19)
VARIABLE(int, java_finalization, 1)
VARIABLE(int, no_dls, 0)
VARIABLE(GC_word, free_space_divisor, 3)
VARIABLE(GC_word, max_retries, 0)
VARIABLE(GC_finalizer_notifier_proc, finalizer_notifier, NULL)
VARIABLE(GC_on_heap_resize_proc, on_heap_resize, NULL)
VARIABLE(GC_oom_func, oom_fn, no_memory)
VARIABLE(GC_push_other_roots_proc, push_other_roots, gleaner_push_threads)

SETTING(int, disable_automatic_collection)
SETTING(int, force_unmap_on_gcollect)
SETTING(int, pages_executable)
SETTING(size_t, min_bytes_allocd)
SETTING(GC_word, allocd_bytes_per_finalizer)
SETTING(GC_await_finalize_proc, await_finalize_proc)
SETTING(GC_on_collection_event_proc, on_collection_event)
SETTING(GC_on_mark_stack_empty_proc, on_mark_stack_empty)
SETTING(GC_on_os_get_mem_proc, on_os_get_mem)
SETTING(GC_on_thread_event_proc, on_thread_event)
SETTING(GC_sp_corrector_proc, sp_corrector)
SETTING(GC_start_callback_proc, start_callback)
SETTING(GC_toggleref_func, toggleref_func)

HINT(int, manual_vdb_allowed, 0)
HINT(int, max_prior_attempts, 1)
HINT(int, mprotect_vdb_allowed, 1)
HINT(int, rate, 10)

// Hints too. As under libgc, a number cannot change once the collector has started.
#define SIGNAL(name, initial)               \
  static int name = initial;                \
  int GC_get_##name(void) { return name; }  \
  void GC_set_##name(int number) {          \
    if (!GC_is_init_called()) name = number; \
  }

SIGNAL(suspend_signal, SIGPWR)
SIGNAL(thr_restart_signal, SIGXCPU)

void GC_set_stop_func(GC_stop_func function) { gleaner_settings.stop_func = function == never_stop ? 0 : (uintptr_t)function; }

GC_stop_func GC_get_stop_func(void) {
  return gleaner_settings.stop_func ? (GC_stop_func)gleaner_settings.stop_func : never_stop;
}

unsigned long GC_time_limit = GLEANER_DEFAULT_TIME_LIMIT;
unsigned long GC_get_time_limit(void) { return GC_time_limit; }

void GC_set_time_limit(unsigned long limit) {
  GC_time_limit = limit;
  gleaner_settings.time_limit_was_set = 1;
}

void GC_set_time_limit_tv(struct GC_timeval_s limit) {
  GC_set_time_limit(limit.tv_ms);
  gleaner_settings.time_limit_nanoseconds = limit.tv_nsec;
}

struct GC_timeval_s GC_get_time_limit_tv(void) {
  return (struct GC_timeval_s){GC_time_limit, gleaner_settings.time_limit_nanoseconds};
}

void GC_set_max_heap_size(GC_word size) { gleaner_settings.max_heap_size = size; }
void GC_set_markers_count(unsigned count) { gleaner_settings.markers = count; }
void GC_register_has_static_roots_callback(GC_has_static_roots_func callback) {
  gleaner_settings.has_static_roots = (uintptr_t)callback;
}

int GC_get_all_interior_pointers(void) { return GC_all_interior_pointers; }
int GC_get_dont_add_byte_at_end(void) { return 0; }
int GC_get_parallel(void) { return GC_parallel; }
int GC_is_disabled(void) { return GC_dont_gc != 0; }
GC_word GC_get_gc_no(void) { return GC_gc_no; }
unsigned gleaner_libgc_version(void) { return GC_VERSION_MAJOR << 16 | GC_VERSION_MINOR << 8 | GC_VERSION_MICRO; }

#undef GC_get_version
unsigned GC_get_version(void) { return 0x080202; }
