// Objects from a layout header of format 1 pin what they point at.
#include "movable_format1.h"
#include "records.h"

static struct record **table;
static struct mixed *holders[CROWD];

static struct record *in_table(size_t i) { return table[i]; }

static NOINLINE void fill_table(void) {
  const GC_descr first_word = (GC_descr)1 << 63 | 1;
  table = gleaner_malloc_exact(CROWD * sizeof *table, CROWD * sizeof *table);
  for (size_t i = 0; i < CROWD; i++) table[i] = fill_record(gleaner_malloc_movable(sizeof **table, first_word), i);
}

static NOINLINE void hold(void) {
  for (size_t i = 0; i < CROWD; i++) {
    holders[i] = GLEANER_NEW(struct mixed);
    holders[i]->sure = table[i];
  }
}

static void its_pointers_pin(void) {
  fill_table();
  CHECK_MOVES(in_table);
  hold();
  CHECK_STAYS(in_table);
  for (size_t i = 0; i < CROWD; i++) CHECK(holders[i]->sure == table[i]);
}

static void its_movable_objects_stay(void) {
  fill_table();
  for (size_t i = 0; i < CROWD; i++) table[i] = fill_record(GLEANER_NEW_MOVABLE(struct record), i);
  CHECK_STAYS(in_table);
}

MAIN(CASE(its_pointers_pin, MOVE_ALL), CASE(its_movable_objects_stay, MOVE_ALL))
