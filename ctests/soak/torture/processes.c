// Actions that fork and exec.
#include <spawn.h>
#include <sys/wait.h>

#include "graph.h"

enum { UNCHECKED = 23 }; // the exit code after a leak check that could not be made

static char *const *trivial_command(void) {
  static char *const words[] = {program_path, "exit", NULL};
  return words;
}

static void expect_success(pid_t child, const char *origin) {
  int status;
  while (waitpid(child, &status, 0) != child) CHECK(errno == EINTR);
  if (WIFSIGNALED(status)) fail("the child of %s was killed by signal %d", origin, WTERMSIG(status));
  if (calls_may_fail && WEXITSTATUS(status) == UNCHECKED) return;
  if (status != 0) fail("the child of %s exited with %d", origin, WEXITSTATUS(status));
}

static void work_and_leave(void) {
  void *volatile local;
  heap_collect();
  hold_in(&local);
  if (!settings.tour && one_in(4)) check_graph();
}

// This runs exit handlers, and so the leak check.
static void work_and_exit(void) {
  work_and_leave();
  if (loading == 0) exit(0);
}

static void *collect_for_good(void *seed) {
  seed_random((uintptr_t)seed);
  for (;;) heap_collect();
  return NULL;
}

static void exec_during_collection(void) {
  pthread_t thread;
  if (loading == 0 && SUCCEEDED(pthread_create(&thread, NULL, collect_for_good, (void *)random_word()) == 0))
    sleep_for(below(3000) * MICROSECOND);
  execv(program_path, trivial_command());
  CHECK(!"execv failed");
}

// A child uses the loader, as exit and pthread_create do, only if the fork caught no thread inside it.
static void in_forked_child(void (*work)(void), const char *origin) {
  void *volatile local;
  uint64_t identity = random_word();
  plant_parcel(&local, identity);
  ask_for_collection();
  heap_lock_for_fork();
  lock_graph();
  pid_t child = fork();
  unlock_graph();
  heap_unlock_after_fork(child == 0);
  CHECK(child >= 0);
  if (child == 0) {
    nesting = DEEPEST_NESTING;
    forget_collector();
    work();
    finish_parcel(local, identity);
    _exit(0);
  }
  take_steps(below(100));
  expect_success(child, origin);
  finish_parcel(local, identity);
}

static void fork_and_work(size_t variant) { in_forked_child(variant ? work_and_exit : work_and_leave, "fork"); }

const struct action fork_action = {"fork", fork_and_work, 2, 2};

static void after_fork(void) { in_forked_child(exec_during_collection, "fork and exec"); }

static void after_vfork(void) {
  pid_t child = vfork();
  if (child == 0) {
    execv(program_path, trivial_command());
    _exit(127);
  }
  CHECK(child > 0);
  expect_success(child, "vfork");
}

static void by_spawn(void) {
  pid_t child;
  CHECK(posix_spawn(&child, program_path, NULL, NULL, trivial_command(), environ) == 0);
  expect_success(child, "posix_spawn");
}

// The thread goes on, and must be stopped as before.
static void that_fails(void) {
  CHECK(execv("", trivial_command()) == -1 && errno == ENOENT);
  void *volatile local;
  hold_in(&local);
}

static void (*const execs[])(void) = {after_fork, after_vfork, by_spawn, that_fails};

static void exec_program(size_t variant) {
  ask_for_collection();
  execs[variant]();
}

const struct action exec_action = {"exec", exec_program, COUNT(execs), 4};
