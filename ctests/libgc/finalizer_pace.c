// Many new finalizers bring the next collection forward.
#include "watch.h"

static int outstanding, most_outstanding;

static void release(void *object, void *data) {
  (void)object, (void)data;
  outstanding--;
}

static void *acquire(size_t size) {
  void *owner = GC_malloc(size);
  GC_register_finalizer(owner, release, NULL, NULL, NULL);
  if (++outstanding > most_outstanding) most_outstanding = outstanding;
  return owner;
}

static int most_among(int count, size_t size) {
  most_outstanding = 0;
  for (int i = 0; i < count; i++) acquire(size);
  return most_outstanding;
}

CASE(owners_of_some_size_are_finalized_within_a_limit_on_files) { CHECK_CMP(most_among(20000, 500), <, 600); }
CASE(large_owners_are_finalized_sooner) { CHECK_CMP(most_among(2000, 4000), <, 150); }
GLEANER_CASE(so_are_the_smallest) { CHECK_CMP(most_among(20000, 8), <, 600); }

CASE(owners_that_live_do_not_put_the_rest_off) {
  void **live = roots[0] = GC_malloc(500 * sizeof *live);
  for (int i = 0; i < 500; i++) live[i] = acquire(500);
  CHECK_CMP(most_among(20000, 500), <, 1000);
}

static void fill_heap(void) {
  enum { LIVE = 300000 };
  void **live = roots[0] = GC_malloc(LIVE * sizeof *live);
  for (int i = 0; i < LIVE; i++) live[i] = GC_malloc(48);
}

CASE(a_large_heap_does_not_put_them_off_for_long) {
  setenv("GC_DISABLE_INCREMENTAL", "1", 1);
  fill_heap();
  CHECK_CMP(most_among(20000, 8), <, 5000);
}

static void close_file(void *owner, void *data) {
  (void)data;
  close(*(int *)owner);
}

GLEANER_CASE(nor_does_it_let_descriptors_run_out) {
  struct rlimit limit;
  CHECK(!getrlimit(RLIMIT_NOFILE, &limit));
  limit.rlim_cur = 512;
  CHECK(!setrlimit(RLIMIT_NOFILE, &limit));
  fill_heap();
  for (int i = 0; i < 5000; i++) {
    int *owner = GC_malloc_atomic(sizeof *owner);
    CHECK((*owner = dup(2)) >= 0);
    GC_register_finalizer(owner, close_file, NULL, NULL, NULL);
  }
}

GLEANER_CASE(a_weight_of_zero_turns_it_off) {
  CHECK_CMP(GC_get_allocd_bytes_per_finalizer(), ==, 10000);
  GC_set_allocd_bytes_per_finalizer(0);
  CHECK_CMP(most_among(20000, 8), >, 5000);
}

GLEANER_CASE(finalizers_that_are_cancelled_do_not_count) {
  GC_INIT();
  GC_word before = GC_get_gc_no();
  for (int i = 0; i < 5000; i++) GC_register_finalizer(acquire(8), NULL, NULL, NULL, NULL);
  CHECK_CMP(GC_get_gc_no(), ==, before);
}

CASE(nothing_is_collected_while_collection_is_disabled) {
  GC_disable();
  CHECK_CMP(most_among(5000, 8), ==, 5000);
}

static void arm_again(void *object, void *calls) {
  count_call(object, calls);
  GC_register_finalizer(object, arm_again, calls, NULL, NULL);
}

GLEANER_CASE(finalizers_that_arm_themselves_again_come_to_an_end) {
  enum { MANY = 4096 };
  static int calls;
  GC_disable();
  for (int i = 0; i < MANY; i++) GC_register_finalizer(GC_malloc(8), arm_again, &calls, NULL, NULL);
  GC_enable();
  collect_once();
  CHECK(calls > MANY / 2 && calls <= MANY);
}
