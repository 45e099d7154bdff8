// What libc does with its own signals and its list of threads goes on working among collections.
#include <errno.h>
#include <setjmp.h>
#include <signal.h>
#include <stdatomic.h>
#include <sys/wait.h>
#include <time.h>

#include "sandbox.h"
#include "witness.h"

enum { ROUNDS = 40 };

static void await_collections(size_t count) {
  for (size_t until = GC_get_gc_no() + count; GC_get_gc_no() < until;) usleep(100);
}

static void changing_ids(void) {
  void *volatile held = make_witness(1);
  start_collecting_threads();
  for (int round = 0; round < ROUNDS; round++) {
    for (int i = 0; i < 10; i++) CHECK(setgid(getgid()) == 0);
    await_collections(1);
  }
  stop_collecting_threads();
  CHECK(is_intact(held, 1));
}

static atomic_int expiries;

static void on_expiry(union sigval unused) { (void)unused, expiries++; }

static void timers_expire_only_when_due(void) {
  struct sigevent event = {.sigev_notify = SIGEV_THREAD, .sigev_notify_function = on_expiry};
  timer_t timer;
  start_collecting_threads();
  CHECK(timer_create(CLOCK_MONOTONIC, &event, &timer) == 0);
  for (int round = 0; round < ROUNDS / 4; round++) {
    await_collections(2);
    CHECK_CMP(expiries, ==, round);
    CHECK(timer_settime(timer, 0, &(struct itimerspec){.it_value.tv_nsec = 1000}, NULL) == 0);
    while (expiries == round) usleep(100);
  }
  stop_collecting_threads();
}

static void collect_in_cleanup(void *held) {
  await_collections(2);
  CHECK(is_intact(held, 2));
}

static void *wait_to_be_cancelled(void *in_read) {
  int ends[2];
  CHECK(pipe(ends) == 0);
  sigset_t none;
  sigemptyset(&none);
  pthread_cleanup_push(collect_in_cleanup, make_witness(2));
  pause_here();
  in_read ? read(ends[0], &(char){0}, 1) : sigsuspend(&none);
  pthread_cleanup_pop(0);
  return NULL;
}

static void cancelling_waits(void) {
  start_collecting_threads();
  for (intptr_t round = 0; round < ROUNDS / 4; round++) {
    pthread_t thread = start_thread(wait_to_be_cancelled, (void *)(round % 2));
    await_pause(), end_pause();
    await_collections(2);
    CHECK(pthread_cancel(thread) == 0 && join_thread(thread) == PTHREAD_CANCELED);
  }
  stop_collecting_threads();
}

static atomic_int stage;

static void *spin_while_cancelled(void *unused) {
  void *volatile held = make_witness(3);
  for (stage = 1; stage == 1;) {}
  CHECK(is_intact(held, 3));
  pthread_testcancel();
  return unused;
}

static void a_pending_cancellation(void) {
  pthread_t thread = start_thread(spin_while_cancelled, NULL);
  while (!stage) sched_yield();
  CHECK(pthread_cancel(thread) == 0);
  churn();
  stage = 2;
  CHECK(join_thread(thread) == PTHREAD_CANCELED);
}

static sigjmp_buf out_of_the_wait;

static void jump_out(int number) { siglongjmp(out_of_the_wait, number); }

static void *jump_out_of_waits(void *result) {
  sigset_t none, one;
  sigemptyset(&none), sigemptyset(&one), sigaddset(&one, SIGUSR1);
  pthread_sigmask(SIG_BLOCK, &one, NULL);
  for (volatile int round = 0; round < 3; round++) {
    if (!sigsetjmp(out_of_the_wait, 1)) raise(SIGUSR1), sigsuspend(&none);
    scrub_stack();
  }
  pause_here();
  pthread_exit(result);
}

static void ending_after_a_jump(void) {
  signal(SIGUSR1, jump_out);
  run_paused(jump_out_of_waits, churn);
}

static hidden crowd[CROWD];

static void *reveal_it(void *address) { return reveal((hidden)address); }

// None of them calls the collector, or meets a collection.
static void results_of_brief_threads(void) {
  enum { THREADS = 50 };
  static void *volatile held[CROWD];
  pthread_t threads[THREADS];
  new_crowd(crowd), plant_crowd(held, crowd);
  size_t before = status_field("Threads:");
  for (size_t i = 0; i < THREADS; i++) threads[i] = start_thread(reveal_it, (void *)crowd[i]);
  while (status_field("Threads:") > before) sched_yield();
  for (size_t i = 0; i < THREADS; i++) held[i] = NULL;
  scrub_stack();
  churn();
  CHECK_KEPT(crowd);
  for (size_t i = 0; i < THREADS; i++) CHECK(hide(join_thread(threads[i])) == crowd[i]);
}

static void *volatile ballast;

static void *say_last(void *unused) {
  for (int i = 0; i < 5; i++) churn();
  stage = 1;
  return unused;
}

static void check_the_last_has_ended(void) { _exit(stage != 1); }

static void markers_do_not_outlive_the_program(void) {
  for (int i = 0; i < 400000; i++) {
    void **node = GC_malloc(24);
    *node = ballast, ballast = node;
  }
  GC_gcollect();
  CHECK_CMP(status_field("Threads:"), ==, 2);
  atexit(check_the_last_has_ended);
  start_thread(say_last, NULL);
  pthread_exit(NULL);
}

// On musl the library then has another way to find the lock of the list of threads.
static void where_prctl_is_refused(void) {
  if (!refuse_call(SYS_prctl)) exit(SKIPPED);
  execl("/proc/self/exe", "again", "changing_ids", NULL);
  CHECK(!"the test can run itself");
}

#define QUIET(function) CASE(function, .silent = true)

MAIN(QUIET(changing_ids), QUIET(timers_expire_only_when_due), QUIET(cancelling_waits), QUIET(a_pending_cancellation),
     QUIET(ending_after_a_jump), QUIET(results_of_brief_threads), QUIET(where_prctl_is_refused),
     CASE(markers_do_not_outlive_the_program, .env = {"GC_MARKERS=2"}))
