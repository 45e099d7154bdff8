// Suspending one thread, and stopping them all.
#include "turns.h"

#include <gc/javaxfc.h>

CASE(a_suspended_thread_stays_so_through_collections) {
  pthread_t spinner = start_spinner();
  for (int round = 0; round < 2; round++) {
    CHECK(!GC_is_thread_suspended(spinner));
    GC_suspend_thread(spinner);
    GC_word seen = spin_count();
    collect();
    CHECK_KEPT(&kept);
    CHECK(GC_is_thread_suspended(spinner) && !spinner_advances_soon() && spin_count() == seen);
    GC_resume_thread(spinner);
    await_spinner();
  }
  stop_spinner(spinner);
}

CASE(suspensions_do_not_nest) {
  pthread_t spinner = start_spinner();
  GC_resume_thread(spinner);
  GC_suspend_thread(spinner);
  GC_suspend_thread(spinner);
  GC_resume_thread(spinner);
  CHECK(!GC_is_thread_suspended(spinner));
  await_spinner();
  stop_spinner(spinner);
}

static void *allocate_until_done(void *unused) {
  sem_post(&ready);
  while (sem_trywait(&go) != 0) churn(64 * KIB);
  return unused;
}

CASE(a_suspended_thread_never_holds_the_lock) {
  pthread_t worker = start_worker(allocate_until_done, NULL);
  for (int round = 0; round < 10; round++) {
    GC_suspend_thread(worker);
    collect();
    GC_resume_thread(worker);
    usleep(500);
  }
  finish_worker(worker);
}

static void *block_then_spin(void *unused) {
  GC_do_blocking(hand_over, NULL);
  return spin(unused);
}

CASE(a_blocked_thread_is_suspended_as_it_returns) {
  pthread_t spinner = start_worker(block_then_spin, NULL);
  GC_suspend_thread(spinner);
  sem_post(&go);
  collect();
  CHECK(!spinner_advances_soon() && spin_count() == 0);
  GC_resume_thread(spinner);
  await_spinner();
  stop_spinner(spinner);
}

CASE(stopping_the_world) {
  pthread_t spinner = start_spinner();
  GC_stop_world_external();
  CHECK(!spinner_advances_soon());
  GC_start_world_external();
  await_spinner();
  collect();
  CHECK_KEPT(&kept);
  stop_spinner(spinner);
}

static void *end_at_once(void *unused) { return unused; }

CASE(a_thread_may_be_starting_or_ending) {
  GC_INIT();
  for (int i = 0; i < 300; i++) {
    pthread_t thread;
    CHECK(GC_pthread_create(&thread, NULL, end_at_once, NULL) == 0);
    CHECK(!GC_is_thread_suspended(thread));
    if (i % 3) usleep((useconds_t)i);
    GC_suspend_thread(thread);
    CHECK(GC_is_thread_suspended(thread));
    GC_gcollect();
    GC_resume_thread(thread);
    CHECK(!GC_is_thread_suspended(thread) && GC_pthread_join(thread, NULL) == 0);
  }
}

static void *suspend_self(void *unused) {
  void *held[COUNT];
  EACH(i) held[i] = leaf(&kept);
  sem_post(&ready);
  opaque(held);
  GC_suspend_thread(pthread_self());
  opaque(held);
  return unused;
}

GLEANER_CASE(a_thread_may_suspend_itself) {
  pthread_t worker = start_worker(suspend_self, NULL);
  while (!GC_is_thread_suspended(worker)) usleep(100);
  collect();
  CHECK_KEPT(&kept);
  GC_resume_thread(worker);
  finish_worker(worker);
}

static void *take_turns_at_the_lock(void *unused) {
  for (sem_post(&ready); sem_trywait(&go) != 0; usleep(20)) {
    GC_alloc_lock();
    __atomic_add_fetch(&spins, 1, __ATOMIC_SEQ_CST);
    GC_alloc_unlock();
  }
  return unused;
}

// The thread that was woken to take the lock is suspended before it does.
GLEANER_CASE(suspending_one_waiter_for_the_lock_strands_no_other) {
  pthread_t workers[2];
  for (int i = 0; i < 2; i++) workers[i] = start_worker(take_turns_at_the_lock, NULL);
  for (int round = 0; round < 200; round++) {
    GC_alloc_lock();
    usleep(300);
    GC_alloc_unlock();
    GC_suspend_thread(workers[round % 2]);
    await_spinner();
    GC_resume_thread(workers[round % 2]);
  }
  for (int i = 0; i < 2; i++) sem_post(&go);
  for (int i = 0; i < 2; i++) CHECK(GC_pthread_join(workers[i], NULL) == 0);
}
