// Forks beside threads that allocate under the locks which fork takes too. The includer defines allocate.
#ifndef FORK_RACES_H
#define FORK_RACES_H

#include <stdatomic.h>
#include <stdbool.h>

#include "check.h"
#include "process.h"

static void allocate(void);

static atomic_bool forks_are_over;

static void *allocate_under_a_stream(void *stream) {
  while (!forks_are_over) {
    flockfile(stream);
    allocate();
    funlockfile(stream);
  }
  return NULL;
}

static void *flush_every_stream(void *unused) {
  while (!forks_are_over) fflush(NULL);
  return unused;
}

static void fork_beside(void *(*first)(void *), void *(*second)(void *)) {
  FILE *stream = fopen("/dev/null", "w");
  pthread_t threads[] = {start_thread(first, stream), start_thread(second, stream)};
  for (int i = 0; i < 100; i++) {
    pid_t child = fork();
    if (child == 0) {
      allocate();
      _exit(fclose(fopen("/dev/null", "r")));
    }
    expect_child_success(child);
  }
  forks_are_over = true;
  join_thread(threads[0]), join_thread(threads[1]);
  fclose(stream);
}

static void fork_beside_streams(void) { fork_beside(allocate_under_a_stream, flush_every_stream); }

#endif
