// The ends of a process that run no exit handler. Under gleaner leaks each makes the last check, and then ends as it would have.
//
// A handler stands in for the default action of the signals that stop a server. The program is shown the default.
#define _GNU_SOURCE
#include <signal.h>
#include <stdlib.h>
#include <sys/syscall.h>
#include <time.h>
#include <unistd.h>

#include "../internal/glue/next.h"
#include "../internal/glue/cpu.h"
#include "_cgo_export.h"
#include "call.h"
#include "libc.h"
#include "symbols.h"

#pragma GCC diagnostic ignored "-Wdeprecated-declarations"
typedef sighandler_t setter(int number, sighandler_t handler);
setter bsd_signal, ssignal, sysv_signal, __sysv_signal;

#define SETTERS(X) X(signal) X(bsd_signal) X(ssignal) X(sysv_signal) X(__sysv_signal) X(sigset)
#define CALLS(X) X(_exit) X(quick_exit) X(sigaction) SETTERS(X)
GLEANER_PASS_ON(CALLS)

static void check_now(void *ending) { gleanerCheckAbruptly(ending); }

// The thread's own stack may be a small one for signals. Of two threads that end the process, the second waits for that.
static void check_on_spare_stack(struct gleaner_ending ending) {
  static _Alignas(16) char stack[256 << 10];
  static pid_t taken_by;
  sigset_t all;
  sigfillset(&all);
  pthread_sigmask(SIG_SETMASK, &all, NULL);
  if (__atomic_exchange_n(&taken_by, getpid(), __ATOMIC_SEQ_CST) == getpid())
    for (;;) gleaner_raw_syscall(SYS_ppoll, 0, 0, 0, 0);
  gleaner_call_on_stack(check_now, &ending, stack + sizeof stack);
}

enum gleaner_readiness gleaner_readiness(void) {
  enum gleaner_readiness state;
  GLEANER_WITHOUT_LOCK(state = gleanerReadiness(gleaner_thread.entry_sp != 0, gleaner_has_own_memory()));
  return state;
}

static void die_by(int number) {
  uint64_t set = (uint64_t)1 << (number - 1);
  gleaner_libc_sigaction(number, &(struct sigaction){.sa_handler = SIG_DFL}, NULL);
  gleaner_raw_syscall(SYS_rt_sigprocmask, SIG_UNBLOCK, (uintptr_t)&set, 0, sizeof set);
  gleaner_raw_syscall(SYS_kill, getpid(), number, 0, 0);
}

// A signal that met a thread inside the library, and that a timer will send again.
static struct {
  pid_t process;
  int number, tries, timer;
} deferred;

static bool defer(int number) {
  enum { MOST_TRIES = 20000, NANOSECONDS = 100000 };
  if (deferred.process != getpid()) {
    struct sigevent event = {.sigev_notify = SIGEV_SIGNAL, .sigev_signo = number};
    if (gleaner_raw_syscall(SYS_timer_create, CLOCK_MONOTONIC, (uintptr_t)&event, (uintptr_t)&deferred.timer, 0) != 0) return false;
    deferred.number = number, deferred.tries = 0, deferred.process = getpid();
  }
  struct itimerspec soon = {.it_value.tv_nsec = NANOSECONDS};
  return ++deferred.tries < MOST_TRIES && gleaner_raw_syscall(SYS_timer_settime, deferred.timer, 0, (uintptr_t)&soon, 0) == 0;
}

static int deferred_signal(void) { return deferred.number && deferred.process == getpid() ? deferred.number : 0; }

// A thread that waits in libc is inside a call, so only stale words are in the registers that a call does not preserve.
static void check_at_signal(const ucontext_t *context) {
  struct gleaner_here here = gleaner_here_of(context);
  if (gleaner_lies_in_libc((void *)here.pc) && gleaner_was_waiting(context)) check_on_spare_stack((struct gleaner_ending){.here = &here});
  else check_on_spare_stack((struct gleaner_ending){.context = (uintptr_t)context, .sp = here.sp});
}

static void on_fatal_signal(int number, siginfo_t *info, void *context) {
  if (getpid() == 1) return; // the kernel would have dropped it
  enum gleaner_readiness state = gleaner_readiness();
  if (state == GLEANER_BUSY && defer(number)) return;
  if (state == GLEANER_READY) check_at_signal(context);
  else GLEANER_WITHOUT_LOCK(gleanerLogUnchecked(true));
  die_by(deferred_signal() ?: number);
}

void gleaner_before_ending(struct gleaner_here *here) {
  if (!gleaner_malloc.logs_events) return;
  if (gleaner_readiness() == GLEANER_READY) check_on_spare_stack((struct gleaner_ending){.here = here});
  else GLEANER_WITHOUT_LOCK(gleanerLogUnchecked(deferred_signal()));
  if (deferred_signal()) die_by(deferred.number);
}

void gleaner_take_deferred_signal(void) {
  if (deferred_signal()) gleaner_before_ending(GLEANER_HERE);
}

void _exit(int code) {
  gleaner_before_ending(GLEANER_HERE);
  GLEANER_NEXT(_exit)(code);
  __builtin_unreachable();
}

void _Exit(int code) { _exit(code); }

static struct gleaner_here *quick_exit_called;

void quick_exit(int code) {
  quick_exit_called = GLEANER_HERE;
  GLEANER_NEXT(quick_exit)(code);
  __builtin_unreachable();
}

static void after_quick_exit_handlers(void) { gleaner_before_ending(quick_exit_called ?: GLEANER_HERE); }

static void before_raw_exit(long number) {
  if (number == SYS_exit_group || (gleaner_has_own_memory() && !gleaner_has_threads())) gleaner_before_ending(GLEANER_HERE);
}

// The default actions as the program has set them, for the signals that may have the handler above.
static struct sigaction shown[SIGTERM + 1];
static bool catching;

static bool is_caught(int number) { return catching && (number == SIGHUP || number == SIGINT || number == SIGTERM); }

// The kernel restores the default as it calls such a handler, which often goes on to raise its signal again.
static void (*one_shot_handlers[SIGTERM + 1])(int, siginfo_t *, void *);

static void stand_in(int number);

static void on_one_shot_signal(int number, siginfo_t *info, void *context) {
  __auto_type handler = one_shot_handlers[number];
  stand_in(number);
  handler(number, info, context);
}

static bool is_stand_in(sighandler_t handler) {
  return (uintptr_t)handler == (uintptr_t)on_fatal_signal || (uintptr_t)handler == (uintptr_t)on_one_shot_signal;
}

static void stand_in(int number) {
  struct sigaction present, own = {.sa_sigaction = on_fatal_signal, .sa_flags = SA_SIGINFO | SA_RESTART | SA_ONSTACK};
  if (!is_caught(number) || gleaner_libc_sigaction(number, NULL, &present) != 0) return;
  if (present.sa_handler == SIG_DFL) {
    shown[number] = present;
    sigfillset(&own.sa_mask);
  } else if (present.sa_flags & SA_RESETHAND && present.sa_handler != SIG_IGN && !is_stand_in(present.sa_handler)) {
    one_shot_handlers[number] = present.sa_sigaction;
    own = present, own.sa_sigaction = on_one_shot_signal;
  } else {
    return;
  }
  struct sigaction replaced = present;
  gleaner_libc_sigaction(number, &own, &replaced);
  if (replaced.sa_handler != present.sa_handler) gleaner_libc_sigaction(number, &replaced, NULL); // another thread came between
}

void gleaner_catch_fatal_signals(void) {
  catching = true;
  for (int number = 1; number <= SIGTERM; number++) stand_in(number);
}

static sighandler_t shown_handler(int number, sighandler_t handler) {
  if (!is_caught(number) || !is_stand_in(handler)) return handler;
  return (uintptr_t)handler == (uintptr_t)on_fatal_signal ? SIG_DFL : (sighandler_t)(uintptr_t)one_shot_handlers[number];
}

int sigaction(int number, const struct sigaction *action, struct sigaction *before) {
  if (GLEANER_NEXT(sigaction)(number, action, before) != 0) return -1;
  if (is_caught(number) && before && is_stand_in(before->sa_handler)) {
    sighandler_t handler = shown_handler(number, before->sa_handler);
    if (handler == SIG_DFL) *before = shown[number];
    before->sa_handler = handler;
  }
  if (action) stand_in(number);
  return 0;
}

#define SETTER(name)                                                                  \
  sighandler_t name(int number, sighandler_t handler) {                               \
    sighandler_t before = shown_handler(number, GLEANER_NEXT(name)(number, handler)); \
    stand_in(number);                                                                 \
    return before;                                                                    \
  }
SETTERS(SETTER)

void gleaner_watch_endings(void) {
  gleaner_before_raw_exit = before_raw_exit;
  at_quick_exit(after_quick_exit_handlers);
}
