// Hundreds of threads start and end while others collect.
#include <stdatomic.h>

#include "witness.h"

#define BATCH 20
#define BATCHES 20

static atomic_int finished;

// Until the thread runs, only libc has its argument; once it ends, only libc has its result.
static void *check_and_answer(void *argument) {
  CHECK(is_intact(argument, 1));
  void *result = make_witness(2);
  make_garbage(16 * KIB);
  finished++;
  return result;
}

static void *hand_back(void *argument) { return argument; }

static void run_batches(void *(*run)(void *), uint64_t result_seed) {
  start_collecting_threads();
  for (int batch = 0; batch < BATCHES; batch++) {
    pthread_t threads[BATCH];
    for (int i = 0; i < BATCH; i++) threads[i] = start_thread(run, make_witness(1));
    for (int i = 0; i < BATCH; i++) CHECK(is_intact(join_thread(threads[i]), result_seed));
  }
  stop_collecting_threads();
  verify_heap();
}

static void joined(void) { run_batches(check_and_answer, 2); }

static void joined_without_allocating(void) { run_batches(hand_back, 1); }

static void detached(void) {
  start_collecting_threads();
  for (int i = 0; i < BATCH * BATCHES; i++) {
    CHECK(pthread_detach(start_thread(check_and_answer, make_witness(1))) == 0);
    while (finished < i - BATCH) usleep(100);
  }
  while (finished < BATCH * BATCHES) usleep(100);
  stop_collecting_threads();
  verify_heap();
}

static void *collect_until_cancelled(void *unused) {
  for (;;) {
    make_garbage(16 * KIB);
    GC_gcollect();
    pthread_testcancel();
  }
  return unused;
}

// A thread cancelled inside the collector would leave its lock held.
static void cancelled(void) {
  start_collecting_threads();
  for (int i = 0; i < 50; i++) {
    pthread_t thread = start_thread(collect_until_cancelled, NULL);
    make_garbage(i * KIB);
    CHECK(pthread_cancel(thread) == 0);
    CHECK(join_thread(thread) == PTHREAD_CANCELED);
  }
  stop_collecting_threads();
  verify_heap();
}

static void *hold_while_paused(void *held) {
  pause_here();
  CHECK(is_intact(held, 1));
  return NULL;
}

static void hundreds_at_once(void) {
  pthread_t threads[BATCH * BATCHES];
  for (size_t i = 0; i < COUNT(threads); i++) threads[i] = start_thread(hold_while_paused, make_witness(1));
  for (size_t i = 0; i < COUNT(threads); i++) await_pause();
  churn();
  for (size_t i = 0; i < COUNT(threads); i++) end_pause();
  for (size_t i = 0; i < COUNT(threads); i++) join_thread(threads[i]);
}

static void *use_every_small_size(void *unused) {
  for (size_t size = 16; size <= 2048; size += 16) CHECK(GC_malloc(size));
  return unused;
}

static void ended_threads_give_their_memory_back(void) {
  for (int i = 0; i < 2000; i++) join_thread(start_thread(use_every_small_size, NULL));
  CHECK_CMP(GC_get_heap_size(), <, 64 * MIB);
}

static void process_exits_during_collections(void) {
  start_collecting_threads();
  churn();
  exit(0);
}

MAIN(CASE(joined), CASE(joined_without_allocating), CASE(detached), CASE(cancelled), CASE(hundreds_at_once),
     CASE(ended_threads_give_their_memory_back), CASE(process_exits_during_collections, .silent = true))
