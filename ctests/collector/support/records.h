// Movable records that show whether they are intact, and where they were.
#ifndef RECORDS_H
#define RECORDS_H

#include <gleaner.h>
#include <string.h>

#include "movable_types.h"
#include "witness.h"

static inline struct record *fill_record(struct record *record, uint64_t key) {
  CHECK(record && !record->next && is_filled(record->text, 0, sizeof record->text));
  record->key = key;
  memset(record->text, (int)(key % 127), sizeof record->text);
  return record;
}

static inline bool has_key(const struct record *record, uint64_t key) {
  return record->key == key && is_filled(record->text, (int)(key % 127), sizeof record->text);
}

static hidden places[CROWD];

// Checks the crowd that the program reaches by record_at, and counts those that have moved since the last call.
static NOINLINE __attribute__((unused)) size_t count_moved(struct record *(*record_at)(size_t)) {
  size_t moved = 0;
  for (size_t i = 0; i < CROWD; i++) {
    CHECK(has_key(record_at(i), i));
    moved += hide(record_at(i)) != places[i];
    places[i] = hide(record_at(i));
  }
  return moved;
}

static NOINLINE __attribute__((unused)) size_t moved_by(void (*collect)(void), struct record *(*record_at)(size_t)) {
  count_moved(record_at);
  scrub_stack();
  collect();
  verify_heap();
  return count_moved(record_at);
}

// A stale word may pin a few.
#define CHECK_MOVES(record_at) CHECK_CMP(moved_by(GC_gcollect, record_at), >, CROWD - CROWD / 20)
#define CHECK_STAYS(record_at) CHECK_CMP(moved_by(GC_gcollect, record_at), ==, 0)

#define MOVE_ALL .env = {"GLEANER_OPTIONS=move_all=1:verify=1"}

#endif
