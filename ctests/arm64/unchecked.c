// Correct while allocations succeed. When one fails, it leaks or crashes.
#include <stdlib.h>

#include "check.h"

char *volatile kept;

static NOINLINE void fill(char *block) { *(volatile char *)block = 1; }

static NOINLINE void pair(void) {
  char *volatile first = malloc(10), *volatile second = malloc(20);
  if (!second) return;
  free(first), free(second);
}

int main(void) {
  pair();
  scrub_stack();
  fill(kept = malloc(30));
}
