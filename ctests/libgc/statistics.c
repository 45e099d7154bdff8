// The figures that describe the heap.
#include "watch.h"

static struct GC_prof_stats_s profile(void) {
  struct GC_prof_stats_s stats;
  CHECK_CMP(GC_get_prof_stats(&stats, sizeof stats), ==, sizeof stats);
  return stats;
}

// Both libraries count small objects a batch at a time.
#define CHECK_NEAR(value, expected)                            \
  do {                                                         \
    CHECK_CMP(value, >=, (expected) - (expected) / 8);         \
    CHECK_CMP(value, <=, (expected) + (expected) / 8);         \
  } while (0)

CASE(allocation_is_counted) {
  GC_INIT();
  GC_disable();
  size_t before = GC_get_total_bytes();
  for (int i = 0; i < 4 * MIB / 64; i++) opaque(GC_malloc(60));
  opaque(GC_malloc_atomic(4 * MIB));
  CHECK_NEAR(GC_get_bytes_since_gc(), 8 * MIB);
  CHECK_NEAR(GC_get_total_bytes() - before, 8 * MIB);
  GC_enable();
  GC_gcollect();
  CHECK_CMP(GC_get_bytes_since_gc(), ==, 0);
  CHECK_NEAR(GC_get_total_bytes() - before, 8 * MIB);
}

CASE(the_total_never_falls) {
  size_t last = 0;
  for (int i = 0; i < 2000; i++) {
    churn(8 * KIB);
    GC_free(GC_malloc(3000));
    CHECK_CMP(GC_get_total_bytes(), >=, last);
    last = GC_get_total_bytes();
  }
  CHECK_CMP(last, >=, 16 * MIB);
}

CASE(explicit_frees_are_counted_until_the_next_collection) {
  void *object = GC_malloc(100);
  size_t slot = GC_size(object);
  GC_free(object);
  CHECK_CMP(GC_get_expl_freed_bytes_since_gc(), ==, slot);
  CHECK_CMP(profile().expl_freed_bytes_since_gc, ==, slot);
  GC_gcollect();
  CHECK_CMP(GC_get_expl_freed_bytes_since_gc(), ==, 0);
}

CASE(use_follows_live_data) {
  EACH(i) roots[i] = GC_malloc_atomic(100 * KIB);
  collect_once();
  // libgc 8.2.2 counts each byte as a word.
  size_t scale = on_gleaner() ? 1 : sizeof(GC_word);
  CHECK_NEAR(GC_get_memory_use() / scale, COUNT * 100 * KIB);
  CHECK_NEAR(GC_get_heap_size() - GC_get_free_bytes(), COUNT * 100 * KIB);
  CHECK_CMP(GC_get_obtained_from_os_bytes(), >=, GC_get_heap_size());
  drop_roots();
  collect_once();
  CHECK_CMP(GC_get_memory_use() / scale, <, COUNT * 25 * KIB);
  CHECK_CMP(GC_get_free_bytes() + GC_get_unmapped_bytes(), >, COUNT * 75 * KIB);
  struct GC_prof_stats_s stats = profile();
  CHECK_CMP(stats.bytes_reclaimed_since_gc + stats.reclaimed_bytes_before_gc, >, COUNT * 75 * KIB);
}

static void check_unmapping(void (*collect_and_unmap)(void)) {
  EACH(i) roots[i] = memset(GC_malloc_atomic(256 * KIB), 1, 256 * KIB);
  drop_roots();
  for (int i = 0; i < 3; i++) scrub_stack(), collect_and_unmap();
  CHECK_CMP(GC_get_unmapped_bytes(), >, COUNT * 192 * KIB);
  CHECK_CMP(GC_get_heap_size(), <, COUNT * 64 * KIB);
  EACH(i) CHECK(filled_with(roots[i] = GC_malloc(16 * KIB), 0, 16 * KIB));
}

CASE(unmapping) { check_unmapping(GC_gcollect_and_unmap); }

CASE(forced_unmapping) {
  GC_set_force_unmap_on_gcollect(1);
  check_unmapping(GC_gcollect);
}

CASE(all_sources_agree) {
  churn(4 * MIB);
  GC_gcollect_and_unmap();
  churn(64 * KIB);
  GC_word heap, free_bytes, unmapped, since, total;
  GC_get_heap_usage_safe(NULL, NULL, NULL, NULL, NULL);
  GC_get_heap_usage_safe(&heap, &free_bytes, &unmapped, &since, &total);
  struct GC_prof_stats_s stats = profile(), unlocked;
  CHECK(heap == GC_get_heap_size() && free_bytes == GC_get_free_bytes() && free_bytes <= heap);
  CHECK(unmapped == GC_get_unmapped_bytes() && since == GC_get_bytes_since_gc());
  CHECK_CMP(total, ==, GC_get_total_bytes());
  CHECK(stats.heapsize_full == heap + unmapped && stats.free_bytes_full == free_bytes + unmapped);
  CHECK(stats.unmapped_bytes == unmapped && stats.bytes_allocd_since_gc == since);
  CHECK(stats.allocd_bytes_before_gc == total - since && stats.gc_no == GC_get_gc_no());
  CHECK_CMP(stats.markers_m1, ==, GC_get_parallel());
  CHECK_CMP(stats.obtained_from_os_bytes, ==, GC_get_obtained_from_os_bytes());
  GC_alloc_lock();
  GC_get_prof_stats_unsafe(&unlocked, sizeof unlocked);
  GC_alloc_unlock();
  CHECK(memcmp(&stats, &unlocked, sizeof stats) == 0);
}

CASE(older_and_newer_structures) {
  GC_INIT();
  GC_word words[16] = {0};
  struct GC_prof_stats_s *stats = (struct GC_prof_stats_s *)opaque(words);
  CHECK_CMP(GC_get_prof_stats(stats, 16), ==, 16);
  CHECK(words[0] > 0 && filled_with(words + 2, 0, sizeof words - 16));
  CHECK_CMP(GC_get_prof_stats(stats, sizeof words), ==, sizeof *stats);
  CHECK(filled_with(stats + 1, 0xff, sizeof words - sizeof *stats));
}

CASE(uncollectable_bytes) {
  GC_INIT();
  GC_word before = GC_get_non_gc_bytes();
  EACH(i) roots[i] = i % 2 ? GC_malloc_uncollectable(64) : GC_malloc_atomic_uncollectable(1000);
  // libgc misses the objects that come from a fresh block.
  CHECK_CMP(GC_get_non_gc_bytes() - before, >=, COUNT / (on_gleaner() ? 2 : 4) * 1064);
  CHECK_CMP(profile().non_gc_bytes, ==, GC_get_non_gc_bytes());
  EACH(i) GC_free(roots[i]);
  CHECK_CMP(GC_get_non_gc_bytes(), <=, before);
}

CASE(time_is_measured_on_request) {
  roots[0] = GC_malloc(32 * MIB);
  GC_gcollect();
  CHECK_CMP(GC_get_full_gc_total_time(), ==, 0);
  GC_start_performance_measurement();
  for (int i = 0; i < 1000 && GC_get_full_gc_total_time() == 0; i++) GC_gcollect();
  CHECK(GC_get_full_gc_total_time() > 0);
}

static void log_by_environment(void) {
  setenv("GC_PRINT_STATS", "1", 1);
  GC_gcollect();
}

CASE(the_log_goes_to_standard_error) { CHECK(strlen(output_of(log_by_environment)) > 0); }

static void log_to_a_descriptor(void) {
  FILE *log = tmpfile();
  GC_set_log_fd(fileno(log));
  log_by_environment();
  CHECK(strlen(contents_of(log)) > 0);
}

CASE(the_log_can_go_to_a_descriptor) { CHECK_CMP(strlen(output_of(log_to_a_descriptor)), ==, 0); }

CASE(the_log_can_go_to_a_file) {
  FILE *log = tmpfile();
  char path[40];
  snprintf(path, sizeof path, "/proc/self/fd/%d", fileno(log));
  setenv("GC_LOG_FILE", path, 1);
  CHECK(strlen(output_of(log_by_environment)) == 0 && strlen(contents_of(log)) > 0);
}

CASE(what_an_automatic_collection_reclaims_is_counted_at_once) {
  setenv("GC_DISABLE_INCREMENTAL", "1", 1);
  CHECK(GC_expand_hp(64 * MIB));
  for (GC_word number = GC_get_gc_no(); GC_get_gc_no() == number;) opaque(GC_malloc(1000));
  CHECK_NEAR(profile().bytes_reclaimed_since_gc, profile().allocd_bytes_before_gc);
}
