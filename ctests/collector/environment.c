// The environment variables work, and a bad value is named and replaced by the default.
#include <string.h>
#include <sys/mman.h>

#include "witness.h"

static size_t collections_during(size_t garbage) {
  GC_INIT();
  size_t before = GC_get_gc_no();
  make_garbage(garbage);
  return GC_get_gc_no() - before;
}

static void behaves_as_by_default(void) {
  size_t collections = collections_during(100 * MIB);
  CHECK_CMP(collections, >, 0);
  CHECK_CMP(collections, <, 2000);
  CHECK_CMP(GC_get_heap_size(), <, 48 * MIB);
  CHECK_CMP(GC_get_free_space_divisor(), ==, 3);
  CHECK(GC_malloc_atomic(200 * MIB));
}

// The variables are read at the first use of the heap, so a program may set them itself.
static void log_file(void) {
  char path[64], line[256];
  snprintf(path, sizeof path, "/proc/self/fd/%d", memfd_create("log", 0));
  CHECK(setenv("GC_LOG_FILE", path, 1) == 0);
  for (int i = 0; i < 5; i++) GC_gcollect();
  FILE *log = fopen(path, "r");
  CHECK(log);
  size_t lines = 0, number = 0;
  while (fgets(line, sizeof line, log)) lines += sscanf(line, "gleaner: collection %zu", &number) == 1;
  CHECK_CMP(lines, >=, 5);
  CHECK_CMP(lines, <=, GC_get_gc_no());
  CHECK_CMP(number, ==, GC_get_gc_no());
}

static void initial_heap_size(void) {
  GC_INIT();
  CHECK_CMP(GC_get_heap_size(), >=, 128 * MIB);
  CHECK_CMP(resident_bytes(), <, 32 * MIB);
  CHECK_CMP(collections_during(64 * MIB), ==, 0);
}

static void maximum_heap_size(void) {
  CHECK(GC_malloc_atomic(8 * MIB));
  CHECK(GC_malloc_atomic(17 * MIB) == NULL);
  make_garbage(100 * MIB);
  CHECK_CMP(GC_get_heap_size(), <=, 16 * MIB);
}

static void free_space_divisor(void) {
  void *volatile live[64];
  for (size_t i = 0; i < COUNT(live); i++) live[i] = GC_malloc(MIB);
  CHECK_CMP(GC_get_free_space_divisor(), ==, 20);
  size_t tight = collections_during(200 * MIB);
  GC_set_free_space_divisor(1);
  CHECK_CMP(tight, >, 2 * collections_during(200 * MIB));
}

static void dont_gc(void) {
  CHECK_CMP(collections_during(50 * MIB), ==, 0);
  CHECK_CMP(GC_get_heap_size(), >=, 50 * MIB);
}

static void collect_every(void) {
  void *held = make_witness(1);
  size_t before = GC_get_gc_no();
  for (int i = 0; i < 10000; i++) CHECK(GC_malloc(16));
  // An incremental cycle takes several such turns.
  CHECK_CMP(GC_get_gc_no() - before, >=, GC_is_incremental_mode() ? 10 : 90);
  CHECK_CMP(GC_get_gc_no() - before, <=, 110);
  CHECK(is_intact(held, 1));
}

// Nothing is allocated after the collection, so only poison can change the dead.
static void poison(void) {
  static hidden crowd[CROWD];
  new_crowd(crowd);
  void *kept = make_witness(1), *freed = make_witness(2);
  GC_free(freed);
  CHECK(!is_intact(freed, 2));
  GC_gcollect();
  CHECK_CMP(survivors(crowd), <, CROWD / 10);
  CHECK(is_intact(kept, 1));
  for (int i = 0; i < 10 * CROWD; i++) CHECK(is_filled(GC_malloc(40), 0, 40));
}

#define BAD(variable, value) \
  NAMED_CASE(variable "=" value, behaves_as_by_default, .env = {variable "=" value}, .prints = {variable, value})
#define BAD_OPTION(option, value)                                                             \
  NAMED_CASE(option value, behaves_as_by_default, .env = {"GLEANER_OPTIONS=" option value}, \
             .prints = {"GLEANER_OPTIONS", value})

MAIN(CASE(behaves_as_by_default, .silent = true),
     NAMED_CASE("print_stats", churn, .env = {"GC_PRINT_STATS=1"}, .prints = {"gleaner: collection "}),
     CASE(log_file, .env = {"GC_PRINT_STATS=1"}, .silent = true),
     CASE(initial_heap_size, .env = {"GC_INITIAL_HEAP_SIZE=128M"}),
     NAMED_CASE("initial_heap_size_in_bytes", initial_heap_size, .env = {"GC_INITIAL_HEAP_SIZE=134217728"}),
     CASE(maximum_heap_size, .env = {"GC_MAXIMUM_HEAP_SIZE=16384k"}),
     CASE(free_space_divisor, .env = {"GC_FREE_SPACE_DIVISOR=20"}), CASE(dont_gc, .env = {"GC_DONT_GC=1"}),
     CASE(collect_every, .env = {"GLEANER_OPTIONS=collect_every=100:verify=1"}, .silent = true),
     CASE(poison, .env = {"GLEANER_OPTIONS=poison=1"}, .silent = true), BAD("GC_INITIAL_HEAP_SIZE", "plenty"),
     BAD("GC_INITIAL_HEAP_SIZE", "-5"), BAD("GC_MAXIMUM_HEAP_SIZE", "12X"),
     BAD("GC_MAXIMUM_HEAP_SIZE", "18446744073709551617"), BAD("GC_MAXIMUM_HEAP_SIZE", "17179869185G"),
     BAD("GC_FREE_SPACE_DIVISOR", "0"), BAD("GC_FREE_SPACE_DIVISOR", "2.5"), BAD("GC_MARKERS", "many"),
     BAD_OPTION("collect_every=", "often"), BAD_OPTION("poison=", "maybe"), BAD_OPTION("", "posion"))
