#include "witness.h"

#include <stdatomic.h>
#include <string.h>

int gleaner_verify(void) __attribute__((weak));

#define WORDS 4
#define CHURN_SEED 0xdead
#define CHURN_WITNESSES 50000

// The leaf shows whether the witness was scanned as well as kept.
struct witness {
  uint64_t pattern[WORDS];
  uint64_t *leaf;
};

static uint64_t pattern_word(uint64_t seed, int index) {
  return (seed * WORDS + index + 1) * 0x9e3779b97f4a7c15 | (uint64_t)1 << 63;
}

NOINLINE void *make_witness(uint64_t seed) {
  struct witness *witness = GC_malloc(sizeof *witness);
  CHECK(witness);
  witness->leaf = GC_malloc_atomic(sizeof witness->pattern);
  CHECK(witness->leaf);
  for (int i = 0; i < WORDS; i++) witness->pattern[i] = witness->leaf[i] = pattern_word(seed, i);
  return witness;
}

hidden new_witness(uint64_t seed) {
  volatile hidden witness = hide(make_witness(seed));
  scrub_stack();
  return witness;
}

static bool has_pattern(const uint64_t *words, uint64_t seed) {
  for (int i = 0; i < WORDS; i++)
    if (words[i] != pattern_word(seed, i)) return false;
  return true;
}

bool is_intact(const void *address, uint64_t seed) {
  const struct witness *witness = address;
  return has_pattern(witness->pattern, seed) && has_pattern(witness->leaf, seed);
}

static NOINLINE void store(void *volatile *place, hidden address) { *place = reveal(address); }

// The second store overwrites the registers that the first used, which would otherwise keep a copy.
void plant(void *volatile *place, hidden witness) {
  void *volatile nowhere;
  store(place, witness);
  store(&nowhere, hide(NULL));
}

void churn(void) {
  for (int round = 0; round < 2; round++) {
    GC_gcollect();
    for (int i = 0; i < CHURN_WITNESSES; i++) make_witness(CHURN_SEED);
  }
}

void overwrite_free_memory(void) {
  GC_disable();
  for (size_t size = GC_get_heap_size(); GC_get_heap_size() == size;)
    for (int i = 0; i < 100; i++) make_witness(CHURN_SEED);
  GC_enable();
}

void make_garbage(size_t bytes) {
  for (size_t made = 0; made < bytes; made += 200) CHECK(GC_malloc(200));
}

// Making a crowd must not collect its first members.
void new_crowd(hidden crowd[CROWD]) {
  GC_disable();
  for (size_t i = 0; i < CROWD; i++) crowd[i] = hide(make_witness(i));
  GC_enable();
  scrub_stack();
}

void plant_crowd(void *volatile places[CROWD], const hidden crowd[CROWD]) {
  for (size_t i = 0; i < CROWD; i++) plant(&places[i], crowd[i]);
}

size_t survivors(const hidden crowd[CROWD]) {
  size_t count = 0;
  for (size_t i = 0; i < CROWD; i++) count += is_intact(reveal(crowd[i]), i);
  return count;
}

static pthread_t collecting_threads[2];
static atomic_bool stopping;

static void *collect_until_stopped(void *unused) {
  for (uint64_t round = 0; !stopping; round++) {
    void *held = make_witness(round);
    GC_gcollect();
    for (int i = 0; i < 2000; i++) make_witness(CHURN_SEED);
    CHECK(is_intact(held, round));
  }
  return unused;
}

void start_collecting_threads(void) {
  stopping = false;
  for (size_t i = 0; i < COUNT(collecting_threads); i++)
    collecting_threads[i] = start_thread(collect_until_stopped, NULL);
}

void stop_collecting_threads(void) {
  stopping = true;
  for (size_t i = 0; i < COUNT(collecting_threads); i++) join_thread(collecting_threads[i]);
}

void verify_heap(void) {
  if (gleaner_verify) CHECK_CMP(gleaner_verify(), ==, 0);
}

bool is_filled(const void *memory, int byte, size_t size) {
  const unsigned char *bytes = memory;
  return size == 0 || (bytes[0] == byte && memcmp(bytes, bytes + 1, size - 1) == 0);
}
