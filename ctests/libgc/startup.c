// Initialisation: defaults, doing without it, and what is read when.
#include <gc/gc_inline.h>
#include <gc/gc_mark.h>
#include <gc/gc_typed.h>

#include "watch.h"

CASE(defaults) {
  unsetenv("GC_ENABLE_INCREMENTAL");
  CHECK(!GC_is_init_called());
  GC_INIT();
  CHECK(GC_is_init_called());
  CHECK_CMP(GC_get_version() >> 8, ==, 0x0802);
  CHECK_CMP(GC_VERSION_MAJOR << 8 | GC_VERSION_MINOR, ==, 0x0802);
  CHECK_CMP(GC_get_all_interior_pointers(), ==, 1);
  CHECK_CMP(GC_get_java_finalization(), ==, 1);
  CHECK_CMP(GC_get_finalize_on_demand(), ==, 0);
  CHECK_CMP(GC_get_free_space_divisor(), ==, 3);
  CHECK_CMP(GC_get_gc_no(), ==, 1);
  CHECK_CMP(GC_get_heap_size(), >=, 64 * KIB);
  CHECK_CMP(GC_get_parallel(), ==, 0);
  CHECK(!GC_is_disabled() && !GC_get_find_leak() && !GC_is_incremental_mode() && !GC_get_no_dls());
  CHECK(GC_get_oom_fn() && GC_get_warn_proc() && GC_get_abort_func() && GC_get_stop_func());
  CHECK(GC_get_push_other_roots() && GC_thread_is_registered());
  CHECK(!GC_get_start_callback() && !GC_get_finalizer_notifier() && !GC_get_toggleref_func());
}

CASE(initialising_again_changes_nothing) {
  GC_init();
  EACH(i) roots[i] = leaf(&kept);
  GC_word collections = GC_get_gc_no();
  GC_init();
  CHECK_CMP(GC_get_gc_no(), ==, collections);
  collect();
  CHECK_KEPT(&kept);
}

CASE(no_first_collection) {
  GC_set_dont_precollect(1);
  GC_init();
  CHECK_CMP(GC_get_gc_no(), ==, 0);
}

#define INITIALISES(name, call)  \
  CASE(name##_initialises) {     \
    CHECK(call);                 \
    CHECK(GC_is_init_called());  \
  }
INITIALISES(malloc, GC_malloc(8))
INITIALISES(large_malloc, GC_malloc(MIB))
INITIALISES(atomic, GC_malloc_atomic(8))
INITIALISES(uncollectable, GC_malloc_uncollectable(8))
INITIALISES(off_page, GC_malloc_ignore_off_page(MIB))
INITIALISES(realloc, GC_realloc(NULL, 8))
INITIALISES(strdup, GC_strdup("text"))
INITIALISES(memalign, GC_memalign(64, 8))
INITIALISES(batch, GC_malloc_many(8))
INITIALISES(debug, GC_debug_malloc(8, GC_EXTRAS))
INITIALISES(expand, GC_expand_hp(MIB))
INITIALISES(collect, (GC_gcollect(), true))

CASE(queries_need_no_initialisation) {
  int local;
  CHECK(GC_base(&local) == NULL);
  CHECK_CMP(GC_get_gc_no(), ==, 0);
  CHECK_CMP(GC_get_total_bytes(), ==, 0);
  CHECK(!GC_should_invoke_finalizers() && GC_invoke_finalizers() == 0);
  CHECK_CMP(GC_get_suspend_signal(), ==, SIGPWR);
  CHECK_CMP(GC_get_thr_restart_signal(), ==, SIGXCPU);
  GC_free(NULL);
}

CASE(stores_to_variables_survive) {
  GC_all_interior_pointers = 0;
  GC_java_finalization = 0;
  GC_finalize_on_demand = 1;
  GC_free_space_divisor = 7;
  GC_dont_gc = 1;
  GC_init();
  CHECK(!GC_get_all_interior_pointers() && !GC_get_java_finalization());
  CHECK(GC_get_finalize_on_demand() && GC_is_disabled());
  CHECK_CMP(GC_get_free_space_divisor(), ==, 7);
  CHECK_CMP(GC_size(GC_malloc(16)), ==, 16);
}

CASE(environment_is_read_at_initialisation) {
  setenv("GC_INITIAL_HEAP_SIZE", "16M", 1);
  setenv("GC_FREE_SPACE_DIVISOR", "9", 1);
  setenv("GC_DONT_GC", "1", 1);
  GC_init();
  CHECK_CMP(GC_get_heap_size(), >=, 16 * MIB);
  CHECK_CMP(GC_get_free_space_divisor(), ==, 9);
  CHECK(GC_is_disabled());
}

CASE(environment_turns_interior_pointers_on) {
  setenv("GC_ALL_INTERIOR_POINTERS", "1", 1);
  GC_set_all_interior_pointers(0);
  GC_init();
  CHECK(GC_get_all_interior_pointers());
}

CASE(environment_limits_the_heap) {
  setenv("GC_MAXIMUM_HEAP_SIZE", "8M", 1);
  GC_set_warn_proc(GC_ignore_warn_proc);
  CHECK(GC_malloc(MIB) && !GC_malloc(9 * MIB));
}

CASE(calls_can_be_looked_up) {
  const char *names[] = {"GC_do_blocking", "GC_get_stack_base", "GC_register_my_thread",
                         "GC_unregister_my_thread"};
  for (size_t i = 0; i < LENGTH(names); i++) CHECK(dlsym(RTLD_DEFAULT, names[i]));
}

CASE(executable_pages) {
  GC_set_pages_executable(1);
  GC_init();
  CHECK(GC_get_pages_executable());
#ifdef __x86_64__
  static const unsigned char return_42[] = {0xb8, 42, 0, 0, 0, 0xc3};
  for (size_t size = 16; size <= 16 * MIB; size *= 32) {
    char *code = opaque(memcpy(GC_malloc_atomic(size), return_42, sizeof return_42));
    CHECK_CMP(((int (*)(void))code)(), ==, 42);
  }
#endif
}

CASE(deinit) {
  GC_init();
  GC_deinit();
  CHECK(!GC_is_init_called());
}
