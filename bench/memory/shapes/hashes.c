// One buffer of 6 MiB at a time, beside a table of numbers that look like pointers into the heap.
#include "shape.h"

volatile uintptr_t numbers[3000];
void *volatile buffer;

int main(void) {
  START();
  uint64_t random = 1;
  uintptr_t near = (uintptr_t)ALLOCATE(16);
  for (int i = 0; i < 3000; i++) numbers[i] = near - 1024 * MIB + random_below(&random, 2048 * MIB);
  numbers[0] = near;
  for (int round = 0; round < 80; round++) {
    DROP(buffer);
    buffer = filled(ALLOCATE_BUFFER(6 * MIB), 6 * MIB);
  }
}
