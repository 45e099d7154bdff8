// Three spikes of 300 buffers of about 1 MiB, and then requests trickle in.
#include "shape.h"

enum { COUNT = 300 };

void *volatile buffers[COUNT];

int main(void) {
  START();
  uint64_t random = 1;
  for (int spike = 0; spike < 3; spike++) {
    for (int i = 0; i < COUNT; i++) {
      size_t size = MIB / 2 + random_below(&random, MIB);
      buffers[i] = filled(ALLOCATE_BYTES(size), size);
    }
    for (int i = 0; i < COUNT; i++) DROP(buffers[i]);
    END_OF_PHASE();
  }
  trickle(6);
}
