// What the benchmark's C programs share.
#ifndef BENCH_SUPPORT_H
#define BENCH_SUPPORT_H

#include <gc.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

#define MIB ((size_t)1 << 20)

static inline void require(int condition, const char *complaint) {
  if (condition) return;
  fprintf(stderr, "%s\n", complaint);
  exit(1);
}

static inline void *checked(void *object) {
  require(object != NULL, "out of memory");
  return object;
}

#define NEW(type) ((type *)checked(GC_MALLOC(sizeof(type))))
#define NEW_ARRAY(type, count) ((type *)checked(GC_MALLOC(sizeof(type) * (count))))
#define NEW_BYTES(count) checked(GC_MALLOC_ATOMIC(count))

// A linear congruential generator, so that every run makes the same choices.
static inline uint32_t random_below(uint64_t *state, uint32_t limit) {
  *state = *state * 6364136223846793005u + 1442695040888963407u;
  return (*state >> 32) * limit >> 32;
}

static inline uint64_t mix(uint64_t checksum, uint64_t value) { return checksum * 1000003 + value; }

static inline void print_checksum(uint64_t checksum) { printf("checksum %016" PRIx64 "\n", checksum); }

static inline uint64_t nanoseconds(void) {
  struct timespec now;
  clock_gettime(CLOCK_MONOTONIC, &now);
  return now.tv_sec * 1000000000ull + now.tv_nsec;
}

static inline size_t positive_argument(const char *text) {
  char *end;
  long value = strtol(text, &end, 10);
  require(value > 0 && *end == '\0', "an argument is not a positive number");
  return value;
}

#endif
