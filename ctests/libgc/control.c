// Turning collection off, asking for it, and putting it off.
#include "turns.h"

static GC_word collections_during(size_t bytes) {
  GC_word before = GC_get_gc_no();
  for (size_t done = 0; done < bytes; done += 256) opaque(GC_malloc(250));
  return GC_get_gc_no() - before;
}

static bool collects_on_request(void) {
  GC_word before = GC_get_gc_no();
  GC_gcollect();
  return GC_get_gc_no() > before;
}

static void *disable(void *unused) {
  GC_disable();
  return hand_over(unused);
}

CASE(disabling_nests_across_threads) {
  finish_worker(start_worker(disable, NULL));
  GC_disable();
  GC_enable();
  CHECK(GC_is_disabled() && !collects_on_request() && collections_during(32 * MIB) == 0);
  CHECK_CMP(GC_get_heap_size(), >=, 32 * MIB);
  GC_enable();
  CHECK(!GC_is_disabled() && collects_on_request());
}

CASE(only_automatic_collection_can_be_disabled) {
  GC_INIT();
  GC_set_disable_automatic_collection(1);
  CHECK(collections_during(32 * MIB) == 0 && collects_on_request());
  GC_set_disable_automatic_collection(0);
  CHECK(collections_during(128 * MIB) > 0);
}

static long resident_bytes(void) {
  long size, resident;
  FILE *file = fopen("/proc/self/statm", "r");
  CHECK(file && fscanf(file, "%ld %ld", &size, &resident) == 2);
  fclose(file);
  return resident * getpagesize();
}

CASE(expanding_touches_nothing_and_puts_collection_off) {
  GC_INIT();
  CHECK(GC_expand_hp(384 * MIB));
  CHECK(GC_get_heap_size() >= 384 * MIB && GC_get_free_bytes() >= 384 * MIB);
  CHECK_CMP(resident_bytes(), <, 32 * MIB);
  CHECK_CMP(collections_during(64 * MIB), ==, 0);
}

CASE(expanding_obeys_the_limit) {
  GC_INIT();
  GC_set_max_heap_size(16 * MIB);
  CHECK(!GC_expand_hp(32 * MIB) && !GC_expand_hp((size_t)-1) && GC_expand_hp(4 * MIB));
}

CASE(a_least_interval_between_collections) {
  GC_set_min_bytes_allocd(32 * MIB);
  GC_gcollect();
  CHECK_CMP(collections_during(96 * MIB), <=, 3);
}

CASE(a_larger_divisor_collects_more_often) {
  for (int i = 0; i < 32; i++) roots[i] = GC_malloc(MIB);
  GC_set_free_space_divisor(16);
  GC_gcollect();
  GC_word often = collections_during(128 * MIB);
  GC_set_free_space_divisor(1);
  GC_gcollect();
  CHECK_CMP(collections_during(128 * MIB), <, often);
}

CASE(a_little_does_nothing_unless_a_collection_is_due) {
  GC_gcollect();
  GC_word before = GC_get_gc_no();
  EACH(i) CHECK_CMP(GC_collect_a_little(), ==, 0);
  CHECK_CMP(GC_get_gc_no(), ==, before);
}

CASE(a_little_collects_when_one_is_due) {
  GC_INIT();
  GC_disable();
  EACH(i) leaf(&lost);
  collections_during(64 * MIB);
  GC_enable();
  scrub_stack();
  while (GC_collect_a_little()) continue;
  CHECK_LOST(&lost);
}

static int polls, patience;

static int give_up(void) { return ++polls > patience; }

CASE(a_collection_can_be_abandoned_at_any_poll) {
  EACH(i) {
    void **holder = roots[i] = GC_malloc(16 * KIB);
    holder[i] = leaf(&kept);
  }
  for (patience = 0;; patience += 1 + patience / 2) {
    GC_word before = GC_get_gc_no();
    polls = 0;
    int completed = GC_try_to_collect(give_up);
    CHECK(polls > 0 && completed == (polls <= patience));
    CHECK_CMP(GC_get_gc_no(), ==, before + (GC_word)completed);
    churn(64 * KIB);
    CHECK_KEPT(&kept);
    if (completed) break;
  }
  collect();
  CHECK_KEPT(&kept);
}

CASE(trying_while_disabled_fails) {
  GC_INIT();
  GC_disable();
  patience = 1 << 30;
  CHECK_CMP(GC_try_to_collect(give_up), ==, 0);
}

CASE(the_default_stop_function_is_polled) {
  GC_INIT();
  GC_set_stop_func(give_up);
  CHECK(!collects_on_request() && polls > 0);
  patience = 1 << 30;
  CHECK(collects_on_request());
}
