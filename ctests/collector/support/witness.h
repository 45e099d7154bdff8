// A witness is a collected object that shows whether it has been freed and reused.
//
// A test hides a witness's address, puts the plain address in the one place under test, calls
// churn, and checks the witness. detection.c checks that a witness with no such place is lost.
#ifndef WITNESS_H
#define WITNESS_H

#include <gc.h>
#include <stdint.h>

#include "cases.h"
#include "process.h"

#define HIDING_MASK 0x5555555555555555

// An address that the collector cannot recognise.
typedef uintptr_t hidden;

static inline hidden hide(const void *address) { return (uintptr_t)address ^ HIDING_MASK; }

// Volatile keeps the compiler from computing the plain address early or keeping it for later.
static inline void *reveal(hidden address) {
  volatile hidden opaque = address;
  return (void *)(opaque ^ HIDING_MASK);
}

void *make_witness(uint64_t seed);
bool is_intact(const void *witness, uint64_t seed);

// Makes a witness and leaves no plain copy of its address. The next collection may free it.
hidden new_witness(uint64_t seed);

// Stores a witness's plain address in *place and nowhere else.
void plant(void *volatile *place, hidden witness);

// Collects, then overwrites the memory that freed witnesses had.
void churn(void);

// Overwrites every freed witness, in whatever order the collector reuses memory, by filling the heap until it grows.
void overwrite_free_memory(void);

// Allocates about this much garbage in small objects.
void make_garbage(size_t bytes);

// A crowd is enough witnesses that a few stale words do not change the verdict on them.
#define CROWD 1000
void new_crowd(hidden crowd[CROWD]);
void plant_crowd(void *volatile places[CROWD], const hidden crowd[CROWD]);
size_t survivors(const hidden crowd[CROWD]);
#define CHECK_KEPT(crowd) CHECK_CMP(survivors(crowd), ==, CROWD)
#define CHECK_RECLAIMED(crowd) CHECK_CMP((overwrite_free_memory(), survivors(crowd)), <, CROWD / 10)

// Threads that allocate and collect without rest until they are stopped.
void start_collecting_threads(void);
void stop_collecting_threads(void);

// Checks the collector's own tables. libgc, on which the tests can also run, has no such call.
void verify_heap(void);

bool is_filled(const void *memory, int byte, size_t size);

#endif
