// A heap of movable objects that has been thinned shrinks, and its survivors lie in the order of the walk.
#include "movable_format2.h"
#include "records.h"

enum { RECORDS = 1 << 20, ONE_IN = 32 };

static struct record *volatile list;

static NOINLINE void build(size_t count) {
  for (size_t key = count; key-- > 0;) {
    struct record *record = fill_record(GLEANER_NEW_MOVABLE(struct record), key);
    record->next = list;
    list = record;
  }
}

static NOINLINE void thin(void) {
  for (struct record *kept = list; kept; kept = kept->next)
    while (kept->next && kept->next->key % ONE_IN) kept->next = kept->next->next;
  scrub_stack();
}

// Returns how many records lie just after the one before them.
static NOINLINE size_t check_survivors(size_t count) {
  size_t key = 0, adjacent = 0;
  for (struct record *record = list; record; record = record->next, key += ONE_IN) {
    CHECK(has_key(record, key));
    adjacent += (char *)record->next == (char *)record + GC_size(record);
  }
  CHECK_CMP(key, ==, count);
  verify_heap();
  return adjacent;
}

static void expect_to_shrink(void (*provoke)(void)) {
  build(RECORDS);
  size_t peak = resident_bytes();
  thin();
  provoke();
  CHECK_CMP(resident_bytes(), <=, peak / 4);
  CHECK_CMP(check_survivors(RECORDS), >, RECORDS / ONE_IN / 10 * 9);
}

static void compact(void) { CHECK_CMP(gleaner_compact(), >, RECORDS / ONE_IN / 10 * 9); }

static void go_on_allocating(void) {
  for (size_t i = 0; i < 4 * RECORDS; i++) CHECK(GLEANER_NEW_MOVABLE(struct record));
}

static void when_asked(void) { expect_to_shrink(compact); }
static void at_a_collection(void) { expect_to_shrink(GC_gcollect); }
static void by_itself(void) { expect_to_shrink(go_on_allocating); }

static void a_full_heap_makes_room_within_its_limit(void) {
  GC_set_warn_proc(GC_ignore_warn_proc);
  GC_set_max_heap_size(8 * MIB);
  size_t count = 0;
  for (struct record *record, *last = NULL; (record = GLEANER_NEW_MOVABLE(struct record)); last = record) {
    fill_record(record, count++);
    *(last ? &last->next : &list) = record;
  }
  thin();
  CHECK(gleaner_compact() > 0);
  CHECK_CMP(GC_get_heap_size(), <=, 2 * MIB);
  check_survivors((count + ONE_IN - 1) / ONE_IN * ONE_IN);
}

static struct record *nth(size_t i) {
  struct record *record = list;
  while (i--) record = record->next;
  return record;
}

static void steady_garbage_moves_nothing(void) {
  build(RECORDS / 4);
  CHECK_CMP(moved_by(go_on_allocating, nth), ==, 0);
}

static void a_dense_heap_is_left_alone(void) {
  build(RECORDS / 4);
  CHECK_CMP(gleaner_compact(), <, CROWD);
}

MAIN(CASE(when_asked), CASE(at_a_collection), CASE(by_itself), CASE(a_full_heap_makes_room_within_its_limit),
     CASE(steady_garbage_moves_nothing), CASE(a_dense_heap_is_left_alone))
