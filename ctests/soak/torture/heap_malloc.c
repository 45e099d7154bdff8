// libgleaner-malloc.so under torture. It hunts leaks unless GLEANER_OPTIONS has mode=collect.
#include <gleaner.h>
#include <malloc.h>
#include <string.h>

#include "graph.h"

void __lsan_ignore_object(const void *);

enum { CROWD = 200, CROWD_BLOCK = 72 };

const bool heap_searches_everywhere = true;
const struct action *const heap_actions[] = {NULL};

static bool hunting;
// In the child of a fork, what the other threads held is lost.
static gleaner_mark process_start;

void heap_start(void) { hunting = !strstr(getenv("GLEANER_OPTIONS") ?: "", "mode=collect"); }

void *heap_object(size_t size) {
  void *object;
  if (!one_in(50)) {
    IN_LIBRARY(object = calloc(1, size));
    return object;
  }
  IN_LIBRARY(object = memalign(32 << below(6), size));
  return object ? memset(object, 0, size) : NULL;
}

void *heap_lasting_object(size_t size) { return heap_object(size); }

void *heap_bytes(void *old, size_t size) {
  IN_LIBRARY(old = realloc(old, size));
  return old;
}

void heap_free(void *object) { IN_LIBRARY(free(object)); }

void heap_store(void *field, const void *value) { *(const void **)field = value; }

void *heap_load(void *field) { return *(void **)field; }

void heap_share(struct node *node) {
  if (hunting) IN_LIBRARY(__lsan_ignore_object(node));
}

void heap_add_roots(void *start, size_t size) { (void)start, (void)size; }

void heap_remove_roots(void *start, size_t size) { (void)start, (void)size; }

void heap_call_blocking(void *(*run)(void *), void *argument) { run(argument); }

// Collect mode has no call that collects, so this drops blocks until less is in use, and reports whether that came.
static bool drop_until_collected(size_t most_bytes) {
  const size_t size = 512 * KIB;
  size_t in_use = mallinfo2().uordblks;
  for (size_t dropped = 0; dropped < most_bytes; dropped += size) {
    void *volatile block = malloc(size);
    if (!SUCCEEDED(block)) return false;
    size_t before = in_use;
    if ((in_use = mallinfo2().uordblks) + size <= before) return true;
  }
  return false;
}

static void expect_no_leak(void) {
  size_t blocks = gleaner_count_leaks_since(process_start).blocks;
  if (blocks == 0 || !SUCCEEDED(blocks != SIZE_MAX)) return;
  gleaner_report_leaks_since(process_start);
  fail("a leak check found blocks that are in use");
}

void heap_collect(void) {
  if (one_in(16)) IN_LIBRARY(malloc_trim(0));
  IN_LIBRARY(hunting ? expect_no_leak() : (void)drop_until_collected(calls_may_fail ? 10 * KIB * KIB : 64 * KIB * KIB));
}

static NOINLINE void lose_crowd(uintptr_t complements[CROWD]) {
  for (size_t i = 0; i < CROWD; i++) {
    complements[i] = ~(uintptr_t)malloc(CROWD_BLOCK);
    CHECK(~complements[i]);
  }
}

// Stale words may hide a few. With leak=1 the blocks stay lost, for the check at exit to find.
static void check_leaks_are_found(void) {
  static uintptr_t complements[CROWD];
  lose_crowd(complements);
  scrub_stack();
  gleaner_leaks leaks = gleaner_count_leaks_since(0);
  CHECK_CMP(leaks.blocks, >, CROWD * 9 / 10);
  CHECK_CMP(leaks.blocks, <=, CROWD);
  CHECK_CMP(leaks.bytes, ==, leaks.blocks * CROWD_BLOCK);
  for (size_t i = 0; i < CROWD && !settings.leak; i++) free((void *)~complements[i]);
}

void heap_check_finds_garbage(void) {
  if (hunting)
    check_leaks_are_found();
  else
    CHECK(drop_until_collected(4 * mallinfo2().arena + 64 * KIB * KIB));
  CHECK(gleaner_verify() == 0);
}

void heap_lock_for_fork(void) {}

void heap_unlock_after_fork(bool in_child) {
  if (in_child) process_start = gleaner_leak_mark();
}
