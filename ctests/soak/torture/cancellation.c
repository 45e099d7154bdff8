// Actions that cancel a thread, whose cleanup handler then holds a parcel.
#include <semaphore.h>

#include "graph.h"

static void *sleep_for_good(void *unused) {
  for (;;) pause();
  return unused;
}

static void sleeping(void) { sleep_for_good(NULL); }

static void sleeping_outside_heap(void) { outside_heap(sleep_for_good, NULL); }

static void allocating(void) {
  for (;; pthread_testcancel()) take_steps(20);
}

static void collecting(void) {
  for (;; pthread_testcancel()) heap_collect();
}

static void spinning(void) {
  pthread_setcanceltype(PTHREAD_CANCEL_ASYNCHRONOUS, NULL);
  for (;;) sched_yield();
}

static void (*const occupations[])(void) = {sleeping, sleeping_outside_heap, allocating, collecting, spinning};

struct victim {
  void (*occupation)(void);
  uint64_t seed;
  sem_t ready;
};

struct held {
  void *volatile parcel;
  uint64_t identity;
};

static void clean_up(void *argument) {
  struct held *held = argument;
  void *volatile local;
  hold_in(&local);
  finish_parcel(held->parcel, held->identity);
}

static void *await_cancellation(void *argument) {
  struct victim *victim = argument;
  seed_random(victim->seed);
  nesting = DEEPEST_NESTING;
  struct held held = {.identity = random_word()};
  plant_parcel(&held.parcel, held.identity);
  pthread_cleanup_push(clean_up, &held);
  sem_post(&victim->ready);
  victim->occupation();
  pthread_cleanup_pop(false);
  return NULL;
}

static void cancel_thread(size_t variant) {
  struct victim victim = {.occupation = occupations[variant], .seed = random_word()};
  sem_init(&victim.ready, 0, 0);
  pthread_t thread;
  if (!SUCCEEDED(pthread_create(&thread, NULL, await_cancellation, &victim) == 0)) return;
  if (!one_in(4)) {
    while (sem_wait(&victim.ready) != 0) {}
    ask_for_collection();
    sleep_for(below(500) * MICROSECOND);
  }
  void *result;
  CHECK(pthread_cancel(thread) == 0 && pthread_join(thread, &result) == 0 && result == PTHREAD_CANCELED);
}

const struct action cancel_action = {"cancel", cancel_thread, COUNT(occupations), 8};
