// A test program is a table of cases. Each runs in a process of its own, so it meets a fresh
// collector and its own environment. `PROGRAM NAME` runs one case directly, as for a debugger.
#ifndef CASES_H
#define CASES_H

#include <stdbool.h>
#include <stddef.h>

#include "check.h"

#define KIB ((size_t)1 << 10)
#define MIB ((size_t)1 << 20)
#define COUNT(array) (sizeof(array) / sizeof *(array))

struct test_case {
  const char *name;
  void (*run)(void);
  const char *env[3];    // NAME=VALUE settings
  const char *prints[3]; // phrases that one "gleaner: " line must hold
  bool silent;           // nothing may be printed
  size_t address_limit;  // in bytes, as `ulimit -v` sets
};

#define CASE(function, ...) {.name = #function, .run = function, __VA_ARGS__}
#define NAMED_CASE(label, function, ...) {.name = label, .run = function, __VA_ARGS__}

#define MAIN(...)                                                \
  int main(int argc, char **argv) {                              \
    static const struct test_case cases[] = {__VA_ARGS__};       \
    return run_cases(argc, argv, cases, COUNT(cases));           \
  }

int run_cases(int argc, char **argv, const struct test_case *cases, size_t count);

#endif
