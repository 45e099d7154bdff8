// What every C test shares. A test is a program that exits with 0, or with SKIPPED.
#ifndef CHECK_H
#define CHECK_H

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#ifdef __GLIBC__
#define ON_GLIBC 1
#else
#define ON_GLIBC 0
#include "musl.h"
#endif

#define SKIPPED 77

#if __has_attribute(noclone)
#define NOINLINE __attribute__((noinline, noclone))
#else
#define NOINLINE __attribute__((noinline, used)) // clang rewrites no function that is "used"
#endif

// For a function that must leave no copy of an address in the registers that a call may change.
#if __has_attribute(zero_call_used_regs)
#define CLEARS_REGISTERS NOINLINE __attribute__((zero_call_used_regs("all")))
#else
#define CLEARS_REGISTERS NOINLINE
#endif

#define CHECK(condition)                                                      \
  do {                                                                        \
    if (!(condition)) {                                                       \
      fprintf(stderr, "%s:%d: failed: %s\n", __FILE__, __LINE__, #condition); \
      _exit(1);                                                               \
    }                                                                         \
  } while (0)

// Compares two integers and prints both when the relation does not hold.
#define CHECK_CMP(left, relation, right)                                                 \
  do {                                                                                   \
    long long left_ = (long long)(left), right_ = (long long)(right);                    \
    if (!(left_ relation right_)) {                                                      \
      fprintf(stderr, "%s:%d: failed: %s %s %s (%lld against %lld)\n", __FILE__,         \
              __LINE__, #left, #relation, #right, left_, right_);                        \
      _exit(1);                                                                          \
    }                                                                                    \
  } while (0)

// A register that calls preserve, and a size that is a multiple of any page's.
#ifdef __aarch64__
#define SAVED_REGISTER "x23"
#define LARGEST_PAGE 65536
#else
#define SAVED_REGISTER "r14"
#define LARGEST_PAGE 4096
#endif

// LEFT_OUT_CASES names the cases, between spaces, that ask for what this way of linking or this libc does not have.
static inline int is_left_out(const char *name) {
  const char *list = getenv("LEFT_OUT_CASES");
  for (const char *at = list; at && (at = strstr(at, name)); at++)
    if ((at == list || at[-1] == ' ') && (at[strlen(name)] == ' ' || !at[strlen(name)])) return 1;
  return 0;
}

// Overwrites dead frames, so that their stale words keep nothing alive.
static NOINLINE __attribute__((unused)) void scrub_stack(void) {
  volatile char frames[16384];
  for (size_t i = 0; i < sizeof frames; i++) frames[i] = 0;
}

#endif
