// A program pays for what it touches, and gets back what it drops.
#include <gc/gc_inline.h>
#include <gc/gc_mark.h>
#include <gc/gc_typed.h>
#include <string.h>
#include <sys/resource.h>

#include "witness.h"

static void *volatile held[128];

static void barely_touched_tables_stay_small_and_keep_their_contents(void) {
  const size_t words = 6 * MIB / sizeof(void *);
  for (size_t i = 0; i < COUNT(held); i++) {
    held[i] = GC_malloc(6 * MIB);
    ((void **)held[i])[i * 7919 % words] = make_witness(i);
  }
  for (size_t i = 0; i < COUNT(held); i += 2) held[i] = GC_realloc(held[i], 9 * MIB);
  GC_gcollect();
  CHECK_CMP(peak_resident_bytes(), <, 28 * MIB + 1024 * (size_t)sysconf(_SC_PAGESIZE));
  for (size_t i = 0; i < 100000; i++) make_witness(~i);
  for (size_t i = 0; i < COUNT(held); i++) CHECK(is_intact(((void **)held[i])[i * 7919 % words], i));
}

static void realloc_neither_copies_nor_keeps(void) {
  for (size_t size = MIB; size <= 64 * MIB; size *= 2) {
    for (int i = 0; i < 2; i++) {
      char *grown = held[i] = GC_realloc(held[i], size);
      CHECK(is_filled(grown + size / 2, 0, size / 2) && (size == MIB || is_filled(grown, 0x41 + i, size / 2)));
      memset(grown, 0x41 + i, size);
    }
  }
  CHECK_CMP(peak_resident_bytes(), <, 150 * MIB);
  GC_gcollect();
  for (int i = 0; i < 2; i++) CHECK(GC_realloc(held[i], MIB) == held[i] && is_filled(held[i], 0x41 + i, MIB));
  CHECK_CMP(resident_bytes(), <, 24 * MIB);
  verify_heap();
}

static void collected_objects_give_back_their_addresses(void) {
  size_t before = status_field("VmSize:");
  for (size_t i = 0; i < 16; i++) held[i] = GC_malloc_atomic(64 * MIB);
  for (size_t i = 0; i < 16; i++) held[i] = NULL;
  scrub_stack();
  GC_gcollect();
  CHECK_CMP(status_field("VmSize:") - before, <, 300 * KIB);
}

static void *typed_near_start(size_t size) { return GC_malloc_explicitly_typed_ignore_off_page(size, 0); }
static void *generic_near_start(size_t size) { return GC_generic_malloc_ignore_off_page(size, GC_I_NORMAL); }
static void *debug_near_start(size_t size) { return GC_debug_malloc_ignore_off_page(size, GC_EXTRAS); }

static NOINLINE void point_into(void *(*allocate)(size_t), size_t offset) {
  for (size_t i = 0; i < COUNT(held); i++) held[i] = (char *)allocate(100 * KIB) + offset;
}

static void off_page_pointers_are_ignored(void) {
  void *(*allocators[])(size_t) = {GC_malloc_ignore_off_page, GC_malloc_atomic_ignore_off_page, typed_near_start,
                                   generic_near_start, debug_near_start};
  for (size_t i = 0; i < COUNT(allocators); i++) {
    point_into(allocators[i], 500);
    GC_gcollect();
    CHECK_CMP(GC_get_memory_use(), >, COUNT(held) * 100 * KIB);
    point_into(allocators[i], 50 * KIB);
    GC_gcollect();
    CHECK_CMP(GC_get_memory_use(), <, 2 * MIB);
  }
}

// It waits for the outcome, for as long as the test may run.
static void a_dropped_burst_goes_back_under_a_trickle(void) {
  for (size_t i = 0; i < COUNT(held); i++) held[i] = memset(GC_malloc_atomic(MIB), 1, MIB);
  for (size_t i = 0; i < COUNT(held); i++) held[i] = NULL;
  size_t burst = GC_get_total_bytes();
  while (resident_bytes() > 24 * MIB) {
    for (int i = 0; i < 10; i++) GC_malloc(100);
    usleep(10000);
    CHECK_CMP(GC_get_total_bytes() - burst, <, 6 * MIB); // far less than would start a cycle
  }
}

MAIN(CASE(barely_touched_tables_stay_small_and_keep_their_contents), CASE(realloc_neither_copies_nor_keeps),
     CASE(collected_objects_give_back_their_addresses), CASE(off_page_pointers_are_ignored),
     CASE(a_dropped_burst_goes_back_under_a_trickle))
