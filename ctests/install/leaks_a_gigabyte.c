// Succeeds if a gigabyte of leaks took under a tenth of that in memory.
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>

int main(void) {
  for (int i = 0; i < 1 << 20; i++) {
    char *volatile block = malloc(1024);
    memset(block, 1, 1024);
  }
  struct rusage usage;
  getrusage(RUSAGE_SELF, &usage);
  puts(usage.ru_maxrss < 100 << 10 ? "bounded" : "unbounded");
}
