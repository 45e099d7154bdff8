// Loses a block of 100 bytes, holds others in every way, and ends as its argument says.
#define _GNU_SOURCE
#include <pthread.h>
#include <sched.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>
#include <sys/syscall.h>
#include <sys/wait.h>
#include <unistd.h>

#include "../../../../ctests/cpu.h"

static void *volatile passing, *volatile freed_late;
static volatile unsigned long disguised;

__attribute__((noinline)) static void scrub(void) {
  volatile char room[16384];
  for (size_t i = 0; i < sizeof room; i++) room[i] = 0;
}

__attribute__((noinline)) static void lose_block(void) {
  passing = malloc(100);
  disguised = ~(unsigned long)passing;
  passing = NULL;
}

static void *lose_in_thread(void *unused) { return lose_block(), unused; }

static void raw_exit(int code) { raw_syscall(SYS_exit_group, code, 0, 0, 0); }

static void leave(int number) { _exit(number == SIGUSR1 ? 7 : 97); }

static void raise_by_default(int number) { signal(number, SIG_DFL), raise(number); }

static void raise_again(int number) { raise(number); }

static void raise_if_default(int number, siginfo_t *info, void *context) {
  struct sigaction now;
  if (context && info->si_signo == number && sigaction(number, NULL, &now) == 0 && now.sa_handler == SIG_DFL) raise(number);
}

static void free_late(void) { free(freed_late); }

static void *exit_if_reported(void *reports) {
  char path[4200];
  snprintf(path, sizeof path, "%.*s/%d-0.raw", (int)strcspn(reports, ":"), (char *)reports, getpid());
  while (access(path, F_OK) != 0) sched_yield();
  raw_exit(99);
  return NULL;
}

static void *kill_soon(void *target) {
  usleep(5000);
  pthread_kill((pthread_t)target, SIGTERM);
  return NULL;
}

static void *allocate_forever(void *unused) {
  for (size_t size = 1; size; size = size * 3 % 1000003) free(freed_late = malloc(size));
  return unused;
}

static void start(void *(*work)(void *), void *argument) { pthread_create(&(pthread_t){0}, NULL, work, argument); }

static int sees_defaults(void) {
  struct sigaction before;
  if (signal(SIGTERM, SIG_IGN) != SIG_DFL || signal(SIGTERM, SIG_DFL) != SIG_IGN) return 0;
  if (sigaction(SIGTERM, &(struct sigaction){.sa_handler = leave}, &before) || before.sa_handler != SIG_DFL) return 0;
  return !(before.sa_flags & SA_SIGINFO) && sigaction(SIGTERM, &before, NULL) == 0;
}

#define IS(way) (strcmp(how, way) == 0)

static void end(const char *how) {
  static char small_stack[16384];
  void *volatile in_frame = malloc(1000);
  if (IS("_exit")) _exit(7);
  if (IS("_Exit")) _Exit(7);
  if (IS("quick_exit")) freed_late = malloc(10), at_quick_exit(free_late), quick_exit(7);
  if (IS("exit_group")) syscall(SYS_exit_group, 7);
  if (IS("last-thread")) syscall(SYS_exit, 7);
  if (IS("instruction")) raw_exit(7);
  if (IS("abort")) abort();
  if (IS("INT") || IS("HUP") || IS("TERM")) {
    int number = IS("INT") ? SIGINT : IS("HUP") ? SIGHUP : SIGTERM;
    raise_by_default(number);
  }
  if (IS("as-inherited")) raise(SIGTERM);
  if (IS("restored") && sees_defaults()) raise(SIGTERM);
  if (IS("raised-again")) signal(SIGTERM, raise_by_default), raise(SIGTERM);
  if (IS("one-shot") && sysv_signal(SIGINT, raise_again) != SIG_ERR && sysv_signal(SIGINT, raise_again) == raise_again) raise(SIGINT);
  if (IS("reset")) {
    struct sigaction action = {.sa_sigaction = raise_if_default, .sa_flags = SA_RESETHAND | SA_SIGINFO}, seen;
    sigaction(SIGTERM, &action, NULL), sigaction(SIGTERM, NULL, &seen);
    if (seen.sa_sigaction == raise_if_default && seen.sa_flags & SA_RESETHAND) raise(SIGTERM);
  }
  if (IS("waiting")) { // with the block's address left in a register
    sigset_t term, none;
    sigemptyset(&none), sigemptyset(&term), sigaddset(&term, SIGTERM), sigprocmask(SIG_BLOCK, &term, NULL), raise(SIGTERM);
    INVERT_INTO_SCRATCH_REGISTER(disguised);
    sigsuspend(&none);
  }
  if (IS("small-files")) setrlimit(RLIMIT_FSIZE, &(struct rlimit){20, 20}), _exit(7);
  if (IS("return")) return;
  if (IS("handler")) {
    sigaltstack(&(stack_t){.ss_sp = small_stack, .ss_size = sizeof small_stack}, NULL);
    sigaction(SIGUSR1, &(struct sigaction){.sa_handler = leave, .sa_flags = SA_ONSTACK}, NULL);
    raise(SIGUSR1);
  }
  if (IS("watched")) start(exit_if_reported, strstr(getenv("GLEANER_OPTIONS"), "reports=") + 8), _exit(7);
  if (IS("allocating")) {
    start(kill_soon, (void *)pthread_self());
    for (size_t size = 1;; size = size * 3 % 100003) in_frame = realloc(in_frame, size), free(passing = malloc(size));
  }
  if (IS("forking-unseen")) {
    start(allocate_forever, NULL);
    for (int i = 0; i < 50; i++) {
      if (_Fork() == 0) execl("/nonexistent", "", NULL), _exit(0);
      wait(NULL);
    }
    raw_exit(0);
  }
  if (IS("daemon") && daemon(1, 1) == 0) exit(0);
  exit(98);
}

static int lose_and_end(void *way) {
  const char *how = way;
  if (IS("allocating")) { // where no register keeps a stale copy
    pthread_t thread;
    pthread_create(&thread, NULL, lose_in_thread, NULL), pthread_join(thread, NULL);
  } else {
    lose_block();
  }
  scrub();
  printf("never flushed\n");
  end(how);
  return 7;
}

static void *idle(void *unused) { return pause(), unused; }

// Runs in a child if it is given a way to make one, and prints the child's status as a shell gives it.
// A third argument has the parent lose a block first, or start a thread.
int main(int argc, char **argv) {
  static _Alignas(16) char child_stack[1 << 16];
  const char *how = argc > 3 ? argv[3] : "";
  if (IS("lose")) passing = malloc(5), passing = NULL, scrub();
  if (IS("thread")) start(idle, NULL);
  how = argc > 2 ? argv[2] : "";
  pid_t child = IS("fork")       ? fork()
                : IS("_Fork")    ? _Fork()
                : IS("raw-fork") ? syscall(SYS_clone, SIGCHLD, 0, 0, 0, 0)
                : IS("clone")    ? clone(lose_and_end, child_stack + sizeof child_stack, SIGCHLD, argv[1])
                                 : 0;
  if (child == 0) lose_and_end(argv[1]);
  siginfo_t info;
  waitid(P_PID, child, &info, WEXITED);
  printf("%d\n", info.si_status + (info.si_code == CLD_EXITED ? 0 : 128));
}
