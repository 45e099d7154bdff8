// While qsort works, an element may be only in its own scratch memory. A collection then must not lose or move its target.
#include "movable_format2.h"
#include "records.h"

static struct record **table;
static size_t comparisons;

static int by_key(const void *a, const void *b) {
  const struct record *left = *(void *const *)a, *right = *(void *const *)b;
  CHECK(has_key(left, left->key) && has_key(right, right->key));
  return (left->key > right->key) - (left->key < right->key);
}

static int by_key_collecting(const void *a, const void *b) {
  if (++comparisons % 500 == 0) GC_gcollect();
  return by_key(a, b);
}

static struct record *in_table(size_t i) { return table[i]; }

static void a_comparer_that_collects(void) {
  table = GLEANER_NEW_ARRAY(struct record *, CROWD);
  for (size_t i = 0; i < CROWD; i++) table[i] = fill_record(GLEANER_NEW_MOVABLE(struct record), i * 7 % CROWD);
  qsort(table, CROWD, sizeof *table, by_key_collecting);
  CHECK_MOVES(in_table);
}

// Wide elements make the copying back a large part of the sort.
static void another_thread_that_collects(void) {
  enum { ROWS = 20000 };
  struct row {
    struct record *record;
    uint64_t filler[3];
  } *rows = GC_MALLOC(ROWS * sizeof *rows);
  for (size_t i = 0; i < ROWS; i++) rows[i].record = GC_MALLOC(sizeof(struct record));
  start_collecting_threads();
  for (size_t round = 0; round < 30; round++) {
    for (size_t i = 0; i < ROWS; i++) fill_record(memset(rows[i].record, 0, sizeof(struct record)), ROWS - 1 - i);
    qsort(rows, ROWS, sizeof *rows, by_key);
    for (size_t i = 0; i < ROWS; i++) CHECK(has_key(rows[i].record, i));
  }
  stop_collecting_threads();
}

static int by_first_byte(const void *a, const void *b) { return *(const unsigned char *)a - *(const unsigned char *)b; }

static void elements_of_any_size_are_sorted(void) {
  static unsigned char bytes[100 * CROWD];
  for (size_t size = 1; size <= 100; size += size < 9 ? 1 : 13) {
    for (size_t count = 0; count <= CROWD; count += count < 5 ? 1 : 199) {
      size_t total = 0;
      for (size_t i = 0; i < count; i++) total += *(unsigned char *)memset(bytes + i * size, rand(), size);
      qsort(bytes, count, size, by_first_byte);
      for (size_t i = 0; i < count; total -= bytes[i++ * size])
        CHECK(is_filled(bytes + i * size, bytes[i * size], size) && (i == 0 || bytes[i * size - 1] <= bytes[i * size]));
      CHECK(total == 0);
    }
  }
}

MAIN(CASE(a_comparer_that_collects, MOVE_ALL), CASE(another_thread_that_collects, .env = {"GLEANER_OPTIONS=poison=1"}),
     CASE(elements_of_any_size_are_sorted))
