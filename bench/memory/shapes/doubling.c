// Two buffers that realloc doubles in turn up to 128 MiB, and then cuts down to 1 MiB.
#include "shape.h"

char *volatile buffers[2];

int main(void) {
  START();
  for (int i = 0; i < 2; i++) buffers[i] = filled(ALLOCATE_BYTES(4096), 4096);
  for (size_t size = 4096; size < 128 * MIB; size *= 2)
    for (int i = 0; i < 2; i++) filled((buffers[i] = RESIZE(buffers[i], 2 * size)) + size, size);
  for (int i = 0; i < 2; i++) buffers[i] = RESIZE(buffers[i], MIB);
}
