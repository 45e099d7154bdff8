// Six phases of 16 MiB, each in objects of another size, of which one in 300 stays.
#include "shape.h"

struct cell {
  struct cell *next;
};

struct cell *volatile lasting, *volatile passing;

int main(void) {
  START();
  uint64_t random = 1;
  for (size_t size = 40; size < 400; size += size / 2) {
    for (size_t made = 0; made < 16 * MIB; made += size) {
      struct cell *cell = filled(ALLOCATE(size), size), *volatile *list = random_below(&random, 300) ? &passing : &lasting;
      cell->next = *list;
      *list = cell;
    }
    while (passing) {
      struct cell *volatile first = passing;
      passing = first->next;
      first->next = NULL;
      DROP(first);
    }
    END_OF_PHASE();
  }
}
