// Actions that start threads, and end them in every way but cancellation.
#include <sys/mman.h>

#include "graph.h"

static atomic_int detached;

// A thread's argument is the only pointer to a parcel, so all else that it needs follows from that.
static void adopt(const struct node *parcel) {
  seed_random(parcel->identity);
  nesting = DEEPEST_NESTING - one_in(2);
}

static NOINLINE bool start_with_parcel(pthread_t *thread, const pthread_attr_t *attributes, void *(*run)(void *), uint64_t identity) {
  void *parcel = new_parcel(identity);
  if (!parcel) return false;
  if (SUCCEEDED(pthread_create(thread, attributes, run, parcel) == 0)) return true;
  finish_parcel(parcel, identity);
  return false;
}

// Finishes the argument, and returns a new parcel whose identity follows from the old one's.
static void *trade_parcel(void *parcel) {
  uint64_t identity = ((struct node *)parcel)->identity;
  adopt(parcel);
  meanwhile();
  finish_parcel(parcel, identity);
  return new_parcel(scramble(identity));
}

static void *trade_and_exit(void *parcel) { pthread_exit(trade_parcel(parcel)); }

static void *join_blocked(void *thread) {
  CHECK(pthread_join(*(pthread_t *)thread, NULL) == 0);
  return NULL;
}

static void trade_with(void *(*run)(void *), const pthread_attr_t *attributes) {
  pthread_t thread;
  void *result;
  uint64_t identity = random_word();
  if (!start_with_parcel(&thread, attributes, run, identity)) return;
  scrub_stack();
  meanwhile();
  CHECK(pthread_join(thread, &result) == 0);
  finish_parcel(result, scramble(identity));
}

static void returning(void) { trade_with(trade_parcel, NULL); }

static void exiting(void) { trade_with(trade_and_exit, NULL); }

// glibc unmaps such a stack at the join, where it would cache a smaller one.
static void with_large_stack(void) {
  pthread_attr_t attributes;
  pthread_attr_init(&attributes);
  pthread_attr_setstacksize(&attributes, 64 * KIB * KIB);
  trade_with(trade_parcel, &attributes);
  pthread_attr_destroy(&attributes);
}

static void with_given_stack(void) {
  const size_t size = 512 * KIB;
  void *stack = map_memory(size);
  pthread_attr_t attributes;
  pthread_attr_init(&attributes);
  pthread_attr_setstack(&attributes, stack, size);
  trade_with(trade_parcel, &attributes);
  pthread_attr_destroy(&attributes);
  munmap(stack, size);
}

static void *consume(void *parcel) {
  uint64_t identity = ((struct node *)parcel)->identity;
  adopt(parcel);
  meanwhile();
  finish_parcel(parcel, identity);
  return NULL;
}

static void *consume_detached(void *parcel) {
  consume(parcel);
  detached--;
  return NULL;
}

static void detaching(void) {
  pthread_t thread;
  detached++;
  if (!start_with_parcel(&thread, NULL, consume_detached, random_word())) {
    detached--;
    return;
  }
  take_steps(below(100));
  CHECK(pthread_detach(thread) == 0);
}

void await_detached_threads(void) {
  while (detached > 0) sleep_for(MILLISECOND);
}

static void joining_outside_heap(void) {
  pthread_t thread;
  if (!start_with_parcel(&thread, NULL, consume, random_word())) return;
  ask_for_collection();
  outside_heap(join_blocked, &thread);
}

static pthread_key_t ending_key;

static void consume_at_end(void *parcel) { consume(parcel); }

static void make_ending_key(void) { CHECK(pthread_key_create(&ending_key, consume_at_end) == 0); }

static void *leave_to_destructor(void *parcel) {
  adopt(parcel);
  if (one_in(2)) take_steps(10);
  if (!SUCCEEDED(pthread_setspecific(ending_key, parcel) == 0)) consume(parcel);
  return NULL;
}

static void working_in_destructor(void) {
  static pthread_once_t once = PTHREAD_ONCE_INIT;
  pthread_once(&once, make_ending_key);
  pthread_t thread;
  if (start_with_parcel(&thread, NULL, leave_to_destructor, random_word())) CHECK(pthread_join(thread, NULL) == 0);
}

static void (*const lives[])(void) = {
    returning, exiting, with_large_stack, with_given_stack, detaching, joining_outside_heap, working_in_destructor,
};

static void run_thread(size_t variant) { lives[variant](); }

const struct action thread_action = {"thread", run_thread, COUNT(lives), 20};
