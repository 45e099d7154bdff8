// A program that frees and resizes by hand, as one does that is being checked for leaks.
#include "support.h"

enum { STEPS = 5000000, KEPT = 4096, LARGEST = 128 };

static unsigned char *records[KEPT];

int main(void) {
  GC_INIT();
  uint64_t random = 1, checksum = 0;
  for (int step = 0; step < STEPS; step++) {
    unsigned char **record = &records[step % KEPT];
    size_t size = 1 + random_below(&random, LARGEST);
    if (*record) checksum = mix(checksum, **record);
    if (step % 8) {
      GC_FREE(*record);
      *record = NULL;
    }
    *record = checked(GC_REALLOC(*record, size));
    **record = size;
  }
  print_checksum(checksum);
}
