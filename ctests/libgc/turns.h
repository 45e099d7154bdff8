// Lets a test's threads take turns.
#ifndef TURNS_H
#define TURNS_H

#include <semaphore.h>

#include "watch.h"

static sem_t ready, go;

static inline void await(sem_t *semaphore) {
  while (sem_wait(semaphore) != 0) continue;
}

// In a worker: lets the main thread act, and waits until it has.
static inline void *hand_over(void *result) {
  sem_post(&ready);
  await(&go);
  return result;
}

static inline void prepare_turns(void) {
  GC_INIT();
  CHECK(sem_init(&ready, 0, 0) == 0 && sem_init(&go, 0, 0) == 0);
}

// Starts a worker and waits for its first hand_over.
static inline pthread_t start_worker(void *(*body)(void *), void *argument) {
  pthread_t worker;
  prepare_turns();
  CHECK(GC_pthread_create(&worker, NULL, body, argument) == 0);
  await(&ready);
  return worker;
}

static inline void *finish_worker(pthread_t worker) {
  void *result;
  sem_post(&go);
  CHECK(GC_pthread_join(worker, &result) == 0);
  return result;
}

// A worker whose stack alone holds the kept group.
static inline void *hold_leaves(void *result) {
  void *held[COUNT];
  EACH(i) held[i] = leaf(&kept);
  hand_over(opaque(held));
  opaque(held);
  return result;
}

static GC_word spins;
static bool spinner_done;

static inline GC_word spin_count(void) { return __atomic_load_n(&spins, __ATOMIC_SEQ_CST); }

// A worker that holds the kept group and shows whether it is running.
static inline void *spin(void *unused) {
  void *held[COUNT];
  EACH(i) held[i] = leaf(&kept);
  sem_post(&ready);
  while (!__atomic_load_n(&spinner_done, __ATOMIC_SEQ_CST)) {
    __atomic_add_fetch(&spins, 1, __ATOMIC_SEQ_CST);
    opaque(held);
    usleep(100);
  }
  return unused;
}

static inline pthread_t start_spinner(void) { return start_worker(spin, NULL); }

static inline void await_spinner(void) {
  for (GC_word seen = spin_count(); spin_count() == seen;) usleep(100);
}

// A slow machine can only turn this false, so assert nothing but that.
static inline bool spinner_advances_soon(void) {
  GC_word seen = spin_count();
  usleep(20000);
  return spin_count() != seen;
}

static inline void stop_spinner(pthread_t spinner) {
  __atomic_store_n(&spinner_done, true, __ATOMIC_SEQ_CST);
  CHECK(GC_pthread_join(spinner, NULL) == 0);
}

#endif
