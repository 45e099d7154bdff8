// Threads allocate, resize, free and drop large objects, whose words lead to witnesses, while the heap is swept and trimmed.
#include <string.h>

#include "witness.h"

enum { THREADS = 6, KEPT = 6, STEPS = 400, STRIDE = 12 * KIB };

struct table {
  void **words;
  size_t size;
  uint64_t seed;
};

static uint32_t below(uint64_t *state, uint32_t limit) {
  *state = *state * 6364136223846793005u + 1442695040888963407u;
  return (uint32_t)((*state >> 32) * limit >> 32);
}

static void **place(const struct table *t, size_t offset) { return t->words + offset / sizeof(void *); }

// A table is touched in its first part, at every stride, and must read as zeros wherever else it is looked at.
static void fill(const struct table *t, size_t from) {
  for (size_t at = (from + STRIDE - 1) / STRIDE * STRIDE; at < t->size; at += STRIDE) {
    CHECK(!*place(t, at));
    if ((at / MIB + t->seed) % 3) *place(t, at) = make_witness(t->seed + at);
  }
}

static void check(const struct table *t) {
  for (size_t at = 0; at < t->size; at += STRIDE)
    if ((at / MIB + t->seed) % 3) CHECK(is_intact(*place(t, at), t->seed + at));
}

static void *work(void *seed) {
  uint64_t random = (uintptr_t)seed;
  struct table tables[KEPT] = {0};
  for (int step = 0; step < STEPS; step++) {
    struct table *t = &tables[below(&random, KEPT)];
    size_t size = below(&random, 2) ? 200 * KIB : (40 * KIB << below(&random, 8)) + below(&random, 4 * KIB) * 8;
    check(t);
    if (t->words && below(&random, 2)) {
      size_t before = t->size;
      CHECK((t->words = GC_realloc(t->words, t->size = size)));
      fill(t, before);
      continue;
    }
    if (below(&random, 2)) GC_free(t->words);
    *t = (struct table){below(&random, 4) ? GC_malloc(size) : GC_malloc_ignore_off_page(size), size, below(&random, 1 << 30)};
    fill(t, 0);
    make_garbage(below(&random, 256 * KIB));
    if (!below(&random, 200)) GC_gcollect_and_unmap();
  }
  for (int i = 0; i < KEPT; i++) check(&tables[i]);
  return NULL;
}

static void many_threads(void) {
  static void *volatile ballast; // so that a sweep takes several slices
  for (size_t made = 0; made < 24 * MIB; made += 2 * KIB) {
    void **cell = GC_malloc(2000);
    *cell = ballast;
    ballast = cell;
  }
  pthread_t threads[THREADS];
  for (uintptr_t i = 0; i < THREADS; i++) threads[i] = start_thread(work, (void *)(i + 1));
  for (int i = 0; i < THREADS; i++) join_thread(threads[i]);
  verify_heap();
}

MAIN(CASE(many_threads))
