// Leaks without naming a function of the malloc library.
#define _GNU_SOURCE
#include <stdio.h>

int main(void) {
  char *text;
  for (int i = 0; i < 10; i++)
    if (asprintf(&text, "%d", i) < 0) return 1;
}
