// A million small objects come and go, and then requests trickle in.
#include "shape.h"

enum { COUNT = 1 << 20 };

void *volatile objects[COUNT];

int main(void) {
  START();
  uint64_t random = 1;
  for (int i = 0; i < COUNT; i++) {
    size_t size = 16 + random_below(&random, 300);
    objects[i] = filled(ALLOCATE(size), size);
  }
  for (uint32_t i = 0; i < COUNT; i++) DROP(objects[i * 7919 % COUNT]);
  trickle(6);
}
