// Threads work on shared and private movable structures while every cycle moves them.
#include "movable_format2.h"
#include "records.h"

enum { THREADS = 4, ROUNDS = 40 };

static struct record **shared;

static void *replace_and_read(void *argument) {
  size_t self = (size_t)argument;
  struct record *own = NULL;
  for (size_t step = 0; step < ROUNDS * CROWD; step++) {
    size_t mine = (step * THREADS + self) % CROWD, any = step * 7 % CROWD;
    __atomic_store_n(&shared[mine], fill_record(GLEANER_NEW_MOVABLE(struct record), mine), __ATOMIC_RELEASE);
    CHECK(has_key(__atomic_load_n(&shared[any], __ATOMIC_ACQUIRE), any));
    struct record *record = fill_record(GLEANER_NEW_MOVABLE(struct record), step % CROWD);
    record->next = step % CROWD ? own : NULL;
    own = record;
    if (step % CROWD != CROWD - 1) continue;
    GC_gcollect();
    for (size_t key = CROWD; key-- > 0; record = record->next) CHECK(has_key(record, key));
  }
  return NULL;
}

static struct record *in_shared(size_t i) { return shared[i]; }

static void threads_share_a_table(void) {
  shared = GLEANER_NEW_ARRAY(struct record *, CROWD);
  for (size_t i = 0; i < CROWD; i++) shared[i] = fill_record(GLEANER_NEW_MOVABLE(struct record), i);
  pthread_t threads[THREADS];
  for (size_t i = 0; i < THREADS; i++) threads[i] = start_thread(replace_and_read, (void *)i);
  for (size_t i = 0; i < THREADS; i++) join_thread(threads[i]);
  CHECK_MOVES(in_shared);
}

static void *allocate_around_a_pause(void *unused) {
  struct record *first = fill_record(GLEANER_NEW_MOVABLE(struct record), 1);
  pause_here();
  for (size_t i = 0; i < CROWD; i++) CHECK(has_key(fill_record(GLEANER_NEW_MOVABLE(struct record), i), i));
  CHECK(has_key(first, 1));
  verify_heap();
  return unused;
}

static void slots_that_a_thread_holds_stay(void) { run_paused(allocate_around_a_pause, GC_gcollect); }

MAIN(CASE(threads_share_a_table, MOVE_ALL), CASE(slots_that_a_thread_holds_stay, MOVE_ALL))
