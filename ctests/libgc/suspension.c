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
