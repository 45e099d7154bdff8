// A threaded parent forks while its other threads collect. The child collects and starts threads.
#include <spawn.h>
#include <string.h>

#include "witness.h"

#define FORKS 20

static __thread void *volatile in_tls;
static void *volatile in_data;

static void *hold_while_paused(void *unused) {
  void *held = make_witness(4);
  pause_here();
  CHECK(is_intact(held, 4));
  return unused;
}

static void fork_and_check(int generations) {
  void *volatile on_stack = make_witness(1);
  in_tls = make_witness(2);
  in_data = make_witness(3);
  scrub_stack();
  pid_t child = fork();
  if (child == 0) {
    churn();
    run_paused(hold_while_paused, churn);
    if (generations > 1) fork_and_check(generations - 1);
    verify_heap();
  } else {
    expect_child_success(child);
  }
  CHECK(is_intact(on_stack, 1) && is_intact(in_tls, 2) && is_intact(in_data, 3));
  if (child == 0) _exit(0);
}

static void *fork_repeatedly(void *unused) {
  start_collecting_threads();
  for (int i = 0; i < FORKS; i++) fork_and_check(i == 0 ? 3 : 1);
  stop_collecting_threads();
  return unused;
}

static void from_the_main_thread(void) { fork_repeatedly(NULL); }

static void from_another_thread(void) { join_thread(start_thread(fork_repeatedly, NULL)); }

static void before_the_first_allocation(void) {
  pid_t child = fork();
  fork_and_check(1);
  if (child != 0) expect_child_success(child);
}

// A heap this large has marker threads, which the child lacks.
static void with_a_large_heap(void) {
  static void *volatile list;
  for (size_t i = 0; i < 64 * MIB / KIB; i++) {
    void **cell = GC_malloc(KIB - 8);
    *cell = list;
    list = cell;
  }
  churn();
  fork_and_check(2);
}

static void allocate(void) { make_garbage(64 * KIB); }

static void fork_handlers_allocate(void) {
  allocate();
  CHECK(pthread_atfork(allocate, allocate, allocate) == 0);
  start_collecting_threads();
  for (int i = 0; i < 3; i++) fork_and_check(1);
  stop_collecting_threads();
}

// posix_spawn's child borrows the parent's memory, with the parent's signals blocked.
static void spawning(void) {
  start_collecting_threads();
  for (int i = 0; i < 2 * FORKS; i++) {
    void *held = make_witness(i);
    pid_t child;
    CHECK(posix_spawnp(&child, "true", NULL, NULL, (char *[]){"true", NULL}, environ) == 0);
    expect_child_success(child);
    CHECK(is_intact(held, i));
  }
  stop_collecting_threads();
}

static void *link_from_the_stack(void *unused) {
  void *volatile target = make_witness(1);
  hidden links[CROWD];
  for (size_t i = 0; i < CROWD; i++) {
    links[i] = hide(target);
    CHECK(GC_general_register_disappearing_link((void **)&links[i], target) == GC_SUCCESS);
  }
  pause_here();
  for (size_t i = 0; i < CROWD; i++) CHECK(GC_unregister_disappearing_link((void **)&links[i]));
  return unused;
}

static void *collect_below_a_frame(void *unused) {
  static char *volatile escaped;
  char frame[2 * CROWD * sizeof(hidden)];
  escaped = memset(frame, 1, sizeof frame);
  churn();
  CHECK(is_filled(escaped, 1, sizeof frame));
  return unused;
}

static void fork_and_start_a_thread(void) {
  pid_t child = fork();
  if (child == 0) _exit(join_thread(start_thread(collect_below_a_frame, NULL)) != NULL);
  expect_child_success(child);
}

// The child's thread gets the stack of the one that is gone.
static void links_on_another_threads_stack(void) { run_paused(link_from_the_stack, fork_and_start_a_thread); }

MAIN(CASE(links_on_another_threads_stack), CASE(from_the_main_thread), CASE(from_another_thread), CASE(before_the_first_allocation), CASE(with_a_large_heap),
     CASE(fork_handlers_allocate), CASE(spawning))
