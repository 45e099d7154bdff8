// The program keeps its signal handlers, its signal mask, its errno and its one thread.
#include <errno.h>
#include <signal.h>
#include <sys/resource.h>

#include "witness.h"

static void small_program_has_one_thread(void) {
  for (int i = 0; i < 5; i++) churn();
  make_garbage(100 * MIB);
  CHECK_CMP(status_field("Threads:"), ==, 1);
}

static void *stand_still(void *unused) {
  pause_here();
  return unused;
}

static volatile sig_atomic_t last_signal;

static void note(int number) { last_signal = number; }

// The kernel keeps two signals for itself, and glibc those just below SIGRTMIN.
static bool can_be_handled(int number) {
  return number != SIGKILL && number != SIGSTOP && (number <= SIGSYS || number >= SIGRTMIN);
}

static void handle_every_signal(void) {
  for (int number = 1; number <= SIGRTMAX; number++)
    if (can_be_handled(number)) CHECK(signal(number, note) != SIG_ERR);
}

static void check_every_handler_runs(void) {
  CHECK_CMP(last_signal, ==, 0);
  for (int number = 1; number <= SIGRTMAX; number++) {
    if (!can_be_handled(number)) continue;
    raise(number);
    CHECK_CMP(last_signal, ==, number);
  }
}

static void handlers_of_one_thread(void) {
  handle_every_signal();
  churn();
  check_every_handler_runs();
}

static void handlers_set_before_threads_are_stopped(void) {
  handle_every_signal();
  run_paused(stand_still, churn);
  check_every_handler_runs();
}

static void handlers_set_after_threads_are_stopped(void) {
  run_paused(stand_still, churn);
  handle_every_signal();
  run_paused(stand_still, churn);
  check_every_handler_runs();
}

static void *collect_with_mask(void *unused) {
  sigset_t before, after;
  sigemptyset(&before);
  sigaddset(&before, SIGUSR2);
  CHECK(pthread_sigmask(SIG_SETMASK, &before, NULL) == 0);
  churn();
  CHECK(pthread_sigmask(SIG_SETMASK, NULL, &after) == 0);
  for (int number = 1; number <= SIGRTMAX; number++)
    CHECK_CMP(sigismember(&after, number), ==, sigismember(&before, number));
  return unused;
}

static void mask_is_kept(void) {
  start_collecting_threads();
  collect_with_mask(NULL);
  stop_collecting_threads();
}

// A marker thread that did not block SIGTERM would take it, and end the process.
static void sigwait_gets_its_signal(void) {
  void *volatile ballast[64];
  for (size_t i = 0; i < COUNT(ballast); i++) ballast[i] = GC_malloc(MIB);
  churn();
  sigset_t term;
  sigemptyset(&term);
  sigaddset(&term, SIGTERM);
  CHECK(sigprocmask(SIG_BLOCK, &term, NULL) == 0 && kill(getpid(), SIGTERM) == 0);
  churn();
  int received;
  CHECK(sigwait(&term, &received) == 0);
  CHECK_CMP(received, ==, SIGTERM);
}

#define CHECK_KEEPS_ERRNO(call)       \
  do {                                \
    *(volatile int *)&errno = EDOM;   \
    call;                             \
    CHECK_CMP(*(volatile int *)&errno, ==, EDOM); \
  } while (0)

static void use_the_heap(void) {
  void *object;
  CHECK_KEEPS_ERRNO(object = GC_malloc(10));
  CHECK_KEEPS_ERRNO(object = GC_realloc(object, 10 * MIB));
  CHECK_KEEPS_ERRNO(GC_free(object));
  CHECK_KEEPS_ERRNO(GC_gcollect());
  CHECK_KEEPS_ERRNO(make_garbage(30 * MIB));
}

static void errno_survives_calls(void) {
  use_the_heap();
  start_collecting_threads();
  use_the_heap();
  stop_collecting_threads();
}

static void errno_survives_being_stopped(void) {
  start_collecting_threads();
  size_t enough = GC_get_gc_no() + 20;
  CHECK_KEEPS_ERRNO(while (GC_get_gc_no() < enough) {});
  stop_collecting_threads();
}

static int pipe_ends[2];

static void *read_into_the_heap(void *unused) {
  char *buffer = GC_malloc(64 * KIB);
  CHECK_CMP(read(pipe_ends[0], buffer + 32 * KIB, 1), ==, 1);
  CHECK(buffer[32 * KIB] == 'x');
  return unused;
}

static void read_is_not_interrupted(void) {
  CHECK(pipe(pipe_ends) == 0);
  pthread_t reader = start_thread(read_into_the_heap, NULL);
  for (int i = 0; i < 5; i++) churn();
  CHECK(write(pipe_ends[1], "x", 1) == 1);
  join_thread(reader);
}

// Daemons do this, and then reuse the numbers.
static void all_descriptors_closed(void) {
  void *volatile held = make_witness(1);
  run_paused(stand_still, churn);
  closefrom(STDERR_FILENO + 1);
  CHECK(pipe(pipe_ends) == 0);
  run_paused(stand_still, churn);
  char byte;
  CHECK(write(pipe_ends[1], "x", 1) == 1 && read(pipe_ends[0], &byte, 1) == 1 && byte == 'x');
  CHECK(is_intact(held, 1));
}

static void *hold_while_paused(void *unused) {
  void *held = make_witness(1);
  pause_here();
  CHECK(is_intact(held, 1));
  return unused;
}

static void exhaust_descriptors_and_churn(void) {
  while (dup(STDERR_FILENO) >= 0) {}
  churn();
}

static void no_descriptor_left(void) {
  set_limit(RLIMIT_NOFILE, 64);
  run_paused(hold_while_paused, exhaust_descriptors_and_churn);
}

MAIN(CASE(small_program_has_one_thread, .silent = true), CASE(handlers_of_one_thread),
     CASE(handlers_set_before_threads_are_stopped), CASE(handlers_set_after_threads_are_stopped), CASE(mask_is_kept),
     CASE(sigwait_gets_its_signal), CASE(errno_survives_calls), CASE(errno_survives_being_stopped),
     CASE(read_is_not_interrupted), CASE(all_descriptors_closed), CASE(no_descriptor_left))
