// Threads that the collector was never told of.
#include <limits.h>
#include <limits.h>
#include <signal.h>
#include <stdatomic.h>
#include <sys/mman.h>
#include <sys/syscall.h>
#include <threads.h>
#include <time.h>

#include "libs/holder.h"
#include "witness.h"

static hidden witness;

static void *only_hold(void *unused) {
  void *volatile held;
  plant(&held, witness);
  pause_here();
  CHECK(is_intact(held, 1));
  return unused;
}

static void churn_during_pause(void) {
  await_pause();
  churn();
  end_pause();
}

static void thread_never_allocates(void) {
  witness = new_witness(1);
  run_paused(only_hold, churn);
}

static void *wait_then_hold(void *unused) {
  pause_here();
  return only_hold(unused);
}

static void thread_older_than_the_heap(void) {
  pthread_t thread = start_thread(wait_then_hold, NULL);
  await_pause();
  witness = new_witness(1);
  end_pause();
  churn_during_pause();
  join_thread(thread);
}

static void start_in(const struct holder *library) {
  witness = new_witness(1);
  pthread_t thread;
  CHECK(library->start(&thread, only_hold) == 0);
  churn_during_pause();
  join_thread(thread);
}

static void thread_of_a_linked_library(void) { start_in(&holder); }

static void thread_of_an_opened_library(void) { start_in(find_symbol(open_library("libopened.so"), "holder")); }

static int hold_in_c11_thread(void *unused) { return only_hold(unused) != NULL; }

// thrd_create and timers start threads inside libc, without the pthread_create symbol.
static void c11_thread(void) {
  witness = new_witness(1);
  thrd_t thread;
  CHECK(thrd_create(&thread, hold_in_c11_thread, NULL) == thrd_success);
  churn_during_pause();
  CHECK(thrd_join(thread, NULL) == thrd_success);
}

static void hold_in_timer_thread(union sigval unused) {
  only_hold(unused.sival_ptr);
  pause_here();
}

static void timer_thread(void) {
  witness = new_witness(1);
  timer_t timer;
  struct sigevent event = {.sigev_notify = SIGEV_THREAD, .sigev_notify_function = hold_in_timer_thread};
  CHECK(timer_create(CLOCK_MONOTONIC, &event, &timer) == 0);
  CHECK(timer_settime(timer, 0, &(struct itimerspec){.it_value.tv_nsec = 1}, NULL) == 0);
  churn_during_pause();
  await_pause();
}

static void *hold_then_collect(void *unused) {
  only_hold(unused);
  void *held = make_witness(2);
  churn();
  CHECK(is_intact(held, 2));
  return unused;
}

static void run_with_stack(void *memory, size_t size) {
  witness = new_witness(1);
  pthread_attr_t attributes;
  pthread_attr_init(&attributes);
  CHECK((memory ? pthread_attr_setstack(&attributes, memory, size) : pthread_attr_setstacksize(&attributes, size)) == 0);
  pthread_t thread;
  CHECK(pthread_create(&thread, &attributes, hold_then_collect, NULL) == 0);
  churn_during_pause();
  join_thread(thread);
}

static size_t at_least(size_t size) { return size > (size_t)PTHREAD_STACK_MIN ? size : (size_t)PTHREAD_STACK_MIN; }

static void small_stack(void) { run_with_stack(NULL, at_least(64 * KIB)); }

static void stack_from_malloc(void) { run_with_stack(malloc(at_least(100 * KIB)), at_least(100 * KIB)); }

static void stack_unmapped_after_the_join(void) {
  void *memory = mmap(NULL, MIB, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  run_with_stack(memory, MIB);
  CHECK(munmap(memory, MIB) == 0);
  churn();
}

static atomic_int leaver;

static void *return_witness(void *by_exit) {
  void *result = make_witness(1);
  leaver = syscall(SYS_gettid);
  if (by_exit) pthread_exit(result);
  return result;
}

static void check_result(void *by_exit) {
  pthread_t thread = start_thread(return_witness, by_exit);
  while (!leaver || syscall(SYS_tgkill, getpid(), leaver, 0) == 0) sched_yield();
  churn();
  CHECK(is_intact(join_thread(thread), 1));
}

static void result_waits_for_the_join(void) { check_result(NULL); }

static void exit_value_waits_for_the_join(void) { check_result("by exit"); }

static hidden crowd[CROWD];

static void *hold_crowd(void *unused) {
  void *volatile held[CROWD];
  plant_crowd(held, crowd);
  pause_here();
  return unused;
}

static void ended_thread_holds_nothing(void) {
  new_crowd(crowd);
  run_paused(hold_crowd, churn);
  CHECK_KEPT(crowd);
  churn();
  CHECK_RECLAIMED(crowd);
}

static void *outlive_main(void *main_thread) {
  void *held = make_witness(1);
  for (int i = 0; i < 3; i++) churn();
  CHECK(is_intact(join_thread(*(pthread_t *)main_thread), 2));
  static void *volatile in_data;
  plant(&in_data, new_witness(3));
  thread_never_allocates();
  CHECK(is_intact(held, 1) && is_intact(in_data, 3));
  return NULL;
}

// The process must also end when its last thread does, whatever threads the collector has.
static void main_thread_exits_first(void) {
  static pthread_t main_thread;
  static void *volatile ballast;
  ballast = GC_malloc(64 * MIB);
  CHECK(ballast);
  main_thread = pthread_self();
  void *result = make_witness(2);
  start_thread(outlive_main, &main_thread);
  pthread_exit(result);
}

MAIN(CASE(thread_never_allocates), CASE(thread_older_than_the_heap), CASE(thread_of_a_linked_library),
     CASE(thread_of_an_opened_library), CASE(c11_thread), CASE(timer_thread), CASE(small_stack),
     CASE(stack_from_malloc), CASE(stack_unmapped_after_the_join), CASE(result_waits_for_the_join),
     CASE(exit_value_waits_for_the_join), CASE(ended_thread_holds_nothing), CASE(main_thread_exits_first))
