// fork takes the heap's lock after every lock under which a thread may allocate.
#include "fork_races.h"
#include "witness.h"

static void allocate(void) { CHECK(GC_malloc_atomic(100 * KIB)); }

static void *open_a_stream(void *unused) { return fclose(fopen("/dev/null", "r")), unused; }

static void *open_streams_under_the_heap(void *unused) {
  while (!forks_are_over) GC_call_with_alloc_lock(open_a_stream, NULL);
  return unused;
}

static void beside_callbacks(void) {
  GC_init();
  fork_beside(open_streams_under_the_heap, flush_every_stream);
}

static pthread_mutex_t early_lock = PTHREAD_MUTEX_INITIALIZER;
static void lock_early(void) { pthread_mutex_lock(&early_lock); }
static void unlock_early(void) { pthread_mutex_unlock(&early_lock); }

// As a library does whose constructor runs before the collector's.
static void register_early(void) { pthread_atfork(lock_early, unlock_early, unlock_early); }
__attribute__((section(".preinit_array"), used)) static void (*const before_constructors)(void) = register_early;

static void *work_under_the_early_lock(void *unused) {
  for (; !forks_are_over; usleep(20)) {
    lock_early();
    allocate(), open_a_stream(NULL);
    unlock_early();
  }
  return unused;
}

static void beside_an_earlier_handler(void) { fork_beside(work_under_the_early_lock, work_under_the_early_lock); }

MAIN(CASE(fork_beside_streams), CASE(beside_callbacks), CASE(beside_an_earlier_handler))
