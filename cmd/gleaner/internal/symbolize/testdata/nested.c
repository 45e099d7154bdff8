#define _GNU_SOURCE
#include <stdlib.h>

#include "trace.h"

volatile int calls;
long table[8];
int first_unit(int);

static inline __attribute__((always_inline)) void inner(void) {
  trace();  // inner
  calls++;
}

static inline __attribute__((always_inline)) void middle(void) {
  inner();  // middle
  calls++;
}

static int compare(const void *a, const void *b) {
  middle();  // compare
  return *(const int *)a - *(const int *)b;
}

int main(int argc, char **argv) {
  (void)argv;
  int pair[2] = {first_unit(argc), (int)table[argc]};
  qsort(pair, 2, sizeof *pair, compare);  // main
  return calls != 2;
}
