// Built with AddressSanitizer, which moves the locals whose addresses are taken off the stack.
#define GC_THREADS
#define GC_NO_THREAD_REDIRECTS
#include "witness.h"

const char *__asan_default_options(void) { return "detect_leaks=0:detect_stack_use_after_return=1"; }
void *__asan_get_current_fake_stack(void);
void *__asan_addr_is_in_fake_stack(void *fake_stack, void *address, void **start, void **end);

static hidden crowd[CROWD];

static NOINLINE void hold_during(void (*meanwhile)(void)) {
  void *volatile held[CROWD];
  CHECK(__asan_addr_is_in_fake_stack(__asan_get_current_fake_stack(), (void *)held, NULL, NULL));
  plant_crowd(held, crowd);
  meanwhile();
  CHECK_KEPT(crowd);
}

static void *hold(void *meanwhile) {
  hold_during(meanwhile);
  return NULL;
}

static void *stand_by(void *unused) { return pause_here(), unused; }
static void stand_by_blocked(void) { GC_do_blocking(stand_by, NULL); }

static void hold_on_a_thread(void (*meanwhile)(void)) {
  new_crowd(crowd);
  pthread_t thread = start_thread(hold, meanwhile);
  await_pause();
  churn();
  end_pause();
  join_thread(thread);
}

static void collecting_thread(void) {
  new_crowd(crowd);
  hold_during(churn);
  churn();
  CHECK_RECLAIMED(crowd);
}

static void stopped_thread(void) { hold_on_a_thread(pause_here); }
static void blocked_thread(void) { hold_on_a_thread(stand_by_blocked); }

MAIN(CASE(collecting_thread), CASE(stopped_thread), CASE(blocked_thread))
