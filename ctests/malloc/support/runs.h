// A test program is a table of runs. Each is a process of its own on libgleaner-malloc.so, whose
// report and exit code must be exactly as stated. `PROGRAM NAME` does one run's work directly.
#ifndef RUNS_H
#define RUNS_H

#include <stdbool.h>
#include <stddef.h>

#include "check.h"
#include "cpu.h"

#define KIB ((size_t)1 << 10)
#define MIB ((size_t)1 << 20)
#define COUNT(array) (sizeof(array) / sizeof *(array))

struct amount {
  size_t bytes, blocks;
};

struct run {
  const char *name;
  void (*work)(void);
  const char *options;            // GLEANER_OPTIONS
  const char *env;                // one more NAME=VALUE
  struct amount direct, indirect; // summed over all that the run reports
  const char *prints[8];          // phrases, in order; with none and no leaks, nothing may be printed
  const char *lacks;
  int exit_code;    // unless 0 without leaks, and 23 with them; SUCCESS for 0
  bool valgrind;    // valgrind, where it is installed, must find the same
  bool also_collect; // a second run, in collect mode with frequent collections, must print nothing
  bool no_command;  // the library cannot find the gleaner command
};

#define SUCCESS (-1)
#define RUN(function, ...) {.name = #function, .work = function, __VA_ARGS__}
#define NAMED_RUN(label, function, ...) {.name = label, .work = function, __VA_ARGS__}

#define MAIN(...)                                      \
  int main(int argc, char **argv) {                    \
    static const struct run runs[] = {__VA_ARGS__};    \
    return do_runs(argc, argv, runs, COUNT(runs));     \
  }

int do_runs(int argc, char **argv, const struct run *runs, size_t count);

// Makes the compiler believe that a value is used, and that anything may have been read through it.
#define USE(value) __asm__ volatile("" : : "r"(value) : "memory")

// Allocates a block and drops its address.
static NOINLINE __attribute__((unused)) void lose(size_t size) { USE(malloc(size)); }

#endif
