// 256 buffers of 4 MiB, of which only the first line is used.
#include "shape.h"

char *volatile buffers[256];

int main(void) {
  START();
  for (int i = 0; i < 256; i++) buffers[i] = filled(ALLOCATE_BYTES(4 * MIB), 80);
}
