// Large objects from 4 KiB to 4 MiB: byte buffers that are filled, and sparse tables of pointers.
#include "support.h"

enum { KEPT = 96, STEPS = 3500, SMALLEST = 4096, DOUBLINGS = 10, TABLE_STRIDE = 64 };

typedef struct {
  size_t size;
  unsigned char *bytes;
  uint64_t **table;
} buffer;

static buffer new_bytes(size_t size, int fill) { return (buffer){size, memset(NEW_BYTES(size), fill, size), NULL}; }

static buffer new_table(size_t size, uint64_t fill) {
  size_t slots = size / sizeof(uint64_t *);
  uint64_t **table = NEW_ARRAY(uint64_t *, slots);
  for (size_t i = 0; i < slots; i += TABLE_STRIDE) {
    table[i] = NEW_BYTES(sizeof(uint64_t));
    *table[i] = fill + i;
  }
  return (buffer){slots, NULL, table};
}

static uint64_t last_value(buffer old) {
  if (old.table) return *old.table[(old.size - 1) / TABLE_STRIDE * TABLE_STRIDE];
  return old.bytes ? old.bytes[0] + old.bytes[old.size - 1] : 0;
}

int main(void) {
  GC_INIT();
  uint64_t random = 1, checksum = 0;
  buffer *kept = NEW_ARRAY(buffer, KEPT);
  for (int i = 0; i < STEPS; i++) {
    size_t size = SMALLEST << random_below(&random, DOUBLINGS);
    size += random_below(&random, size);
    buffer *slot = &kept[random_below(&random, KEPT)];
    checksum = mix(checksum, last_value(*slot));
    *slot = random_below(&random, 4) ? new_bytes(size, i) : new_table(size, i);
  }
  print_checksum(checksum);
}
