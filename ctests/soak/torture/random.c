// SplitMix64. A seed fixes what each thread draws, but not how the threads interleave.
#include "torture.h"

static __thread uint64_t state;

void seed_random(uint64_t seed) { state = scramble(seed); }

uint64_t scramble(uint64_t word) {
  word = (word ^ word >> 30) * 0xbf58476d1ce4e5b9;
  word = (word ^ word >> 27) * 0x94d049bb133111eb;
  return word ^ word >> 31;
}

uint64_t random_word(void) { return scramble(state += 0x9e3779b97f4a7c15); }
