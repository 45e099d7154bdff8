// A thread that blocks every signal is still stopped and scanned.
#include <errno.h>
#include <signal.h>
#include <stdatomic.h>

#include "witness.h"

static hidden witness;
static atomic_bool holding, released;
static void (*wait_for_release)(void);

static sigset_t all_signals(void) {
  sigset_t all;
  sigfillset(&all);
  return all;
}

static void block_all(void) {
  sigset_t all = all_signals();
  CHECK(pthread_sigmask(SIG_SETMASK, &all, NULL) == 0);
}

static void *hold(void *unused) {
  void *volatile held;
  plant(&held, witness);
  holding = true;
  wait_for_release();
  CHECK(is_intact(held, 1));
  return unused;
}

static void *block_and_hold(void *unused) {
  block_all();
  return hold(unused);
}

static void collect_around(void *(*run)(void *), void (*wait)(void)) {
  witness = new_witness(1);
  wait_for_release = wait;
  pthread_t thread = start_thread(run, NULL);
  while (!holding) sched_yield();
  churn();
  churn();
  released = true;
  pthread_kill(thread, SIGUSR1);
  join_thread(thread);
}

static void spin(void) {
  while (!released) {}
}

static void doze(void) {
  while (!released) usleep(1000);
}

static void running(void) { collect_around(block_and_hold, spin); }

static void sleeping(void) { collect_around(block_and_hold, doze); }

static void *block_by_sigprocmask(void *unused) {
  sigset_t all = all_signals();
  CHECK(sigprocmask(SIG_BLOCK, &all, NULL) == 0);
  return hold(unused);
}

static void by_sigprocmask(void) { collect_around(block_by_sigprocmask, spin); }

static void mask_inherited_from_before_the_heap(void) {
  block_all();
  collect_around(hold, spin);
}

// The program must get its own signal, not the collector's.
static void wait_in_sigwait(void) {
  sigset_t all = all_signals();
  int received;
  CHECK(sigwait(&all, &received) == 0);
  CHECK_CMP(received, ==, SIGUSR1);
}

static void in_sigwait(void) { collect_around(block_and_hold, wait_in_sigwait); }

static void wait_in_sigwaitinfo(void) {
  sigset_t all = all_signals();
  int received;
  while ((received = sigwaitinfo(&all, NULL)) < 0) CHECK_CMP(errno, ==, EINTR);
  CHECK_CMP(received, ==, SIGUSR1);
}

static void in_sigwaitinfo(void) { collect_around(block_and_hold, wait_in_sigwaitinfo); }

static void do_nothing(int number) { (void)number; }

static void wait_in_sigsuspend(void) {
  sigset_t others = all_signals();
  sigdelset(&others, SIGUSR1);
  while (!released) sigsuspend(&others);
}

static void in_sigsuspend(void) {
  signal(SIGUSR1, do_nothing);
  collect_around(block_and_hold, wait_in_sigsuspend);
}

static void hold_in_handler(int number) {
  (void)number;
  hold(NULL);
}

static void *raise_with_full_mask(void *unused) {
  CHECK(sigaction(SIGUSR2, &(struct sigaction){.sa_handler = hold_in_handler, .sa_mask = all_signals()}, NULL) == 0);
  raise(SIGUSR2);
  return unused;
}

static void in_a_handler_with_a_full_mask(void) {
  signal(SIGUSR1, SIG_IGN);
  collect_around(raise_with_full_mask, doze);
}

static void *block_and_allocate(void *unused) {
  block_all();
  for (int round = 0; round < 5; round++) {
    void *held = make_witness(round);
    churn();
    CHECK(is_intact(held, round));
  }
  return unused;
}

static void allocating(void) {
  pthread_t threads[] = {start_thread(block_and_allocate, NULL), start_thread(block_and_allocate, NULL)};
  block_and_allocate(NULL);
  for (size_t i = 0; i < COUNT(threads); i++) join_thread(threads[i]);
}

MAIN(CASE(running), CASE(sleeping), CASE(by_sigprocmask), CASE(mask_inherited_from_before_the_heap), CASE(in_sigwait),
     CASE(in_sigwaitinfo), CASE(in_sigsuspend), CASE(in_a_handler_with_a_full_mask), CASE(allocating))
