// Actions that block. No collection may cut a wait short, and the program's own signals must.
#include <poll.h>
#include <semaphore.h>
#include <signal.h>
#include <string.h>
#include <sys/epoll.h>
#include <sys/socket.h>
#include <sys/timerfd.h>
#include <time.h>

#include "graph.h"

__thread volatile bool is_outside_heap;

void outside_heap(void *(*run)(void *), void *argument) {
  is_outside_heap = true;
  heap_call_blocking(run, argument);
  is_outside_heap = false;
}

static struct timespec timespec_of(long nanoseconds) { return (struct timespec){nanoseconds / SECOND, nanoseconds % SECOND}; }

static long now(void) {
  struct timespec time;
  clock_gettime(CLOCK_MONOTONIC, &time);
  return time.tv_sec * SECOND + time.tv_nsec;
}

void sleep_for(long nanoseconds) {
  struct timespec left = timespec_of(nanoseconds);
  while (nanosleep(&left, &left) != 0) {}
}

// Each waits for whole milliseconds, and returns 0 if the time ran out, or else the error.
// Those that take a mask put it in place for the wait, unless it is null.
#define WAIT(name) static int name(long span, __attribute__((unused)) const sigset_t *mask)
#define SPAN(nanoseconds) (struct timespec[]){timespec_of(nanoseconds)}

static int outcome(long result, int timed_out) { return result >= 0 || errno == timed_out ? 0 : errno; }

WAIT(in_nanosleep) { return outcome(nanosleep(SPAN(span), NULL), 0); }
WAIT(in_clock_nanosleep) { return clock_nanosleep(CLOCK_MONOTONIC, TIMER_ABSTIME, SPAN(now() + span), NULL); }
WAIT(in_poll) { return outcome(poll(NULL, 0, span / MILLISECOND), 0); }
WAIT(in_ppoll) { return outcome(ppoll(NULL, 0, SPAN(span), mask), 0); }
WAIT(in_select) { return outcome(select(0, NULL, NULL, NULL, &(struct timeval){span / SECOND, span % SECOND / MICROSECOND}), 0); }
WAIT(in_pselect) { return outcome(pselect(0, NULL, NULL, NULL, SPAN(span), mask), 0); }

WAIT(in_epoll_wait) {
  struct epoll_event event;
  int poller = epoll_create1(EPOLL_CLOEXEC), limit = span / MILLISECOND;
  int error = outcome(mask ? epoll_pwait(poller, &event, 1, limit, mask) : epoll_wait(poller, &event, 1, limit), 0);
  close(poller);
  return error;
}

WAIT(in_sem_clockwait) {
  sem_t never;
  sem_init(&never, 0, 0);
  return outcome(sem_clockwait(&never, CLOCK_MONOTONIC, SPAN(now() + span)), ETIMEDOUT);
}

WAIT(in_sigtimedwait) {
  sigset_t never;
  sigemptyset(&never);
  sigaddset(&never, SIGRTMAX);
  return outcome(sigtimedwait(&never, NULL, SPAN(span)), EAGAIN);
}

WAIT(in_read) {
  uint64_t expirations;
  int timer = timerfd_create(CLOCK_MONOTONIC, TFD_CLOEXEC);
  CHECK(timerfd_settime(timer, 0, &(struct itimerspec){.it_value = timespec_of(span)}, NULL) == 0);
  int error = outcome(read(timer, &expirations, sizeof expirations), 0);
  close(timer);
  return error;
}

WAIT(in_recv) {
  int ends[2];
  char byte;
  struct timeval limit = {span / SECOND, span % SECOND / MICROSECOND};
  CHECK(socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, ends) == 0);
  CHECK(setsockopt(ends[0], SOL_SOCKET, SO_RCVTIMEO, &limit, sizeof limit) == 0);
  int error = outcome(recv(ends[0], &byte, 1, 0), EAGAIN);
  close(ends[0]);
  close(ends[1]);
  return error;
}

static const struct wait {
  const char *name;
  int (*call)(long span, const sigset_t *mask);
  bool takes_mask;
  bool counts_ticks; // and so may end early by the finer clock
} waits[] = {
    {.name = "nanosleep", in_nanosleep},
    {.name = "clock_nanosleep", in_clock_nanosleep},
    {.name = "poll", in_poll},
    {.name = "ppoll", in_ppoll, .takes_mask = true},
    {.name = "select", in_select},
    {.name = "pselect", in_pselect, .takes_mask = true},
    {.name = "epoll_wait", in_epoll_wait},
    {.name = "epoll_pwait", in_epoll_wait, .takes_mask = true},
    {.name = "sem_clockwait", in_sem_clockwait},
    {.name = "sigtimedwait", in_sigtimedwait},
    {.name = "read", in_read},
    {.name = "recv", in_recv, .counts_ticks = true},
};

static void report_wait(const struct wait *wait, const char *symptom, int error) {
  fail("the host can tell: %s %s (%s)", wait->name, symptom, strerror(error));
}

// Taking a wait up again needs calls too.
static bool may_be_interrupted(uint64_t interruptions_before) { return calls_may_fail || own_interruptions() != interruptions_before; }

static void wait_out(size_t variant) {
  const struct wait *wait = &waits[variant];
  void *volatile local;
  uint64_t identity = random_word();
  sigset_t mask;
  pthread_sigmask(SIG_BLOCK, NULL, &mask);
  plant_parcel(&local, identity);
  ask_for_collection();
  long span = (1 + below(settings.tour ? 2 : 8)) * MILLISECOND, start = now();
  uint64_t interruptions = own_interruptions();
  int error = wait->call(span, wait->takes_mask ? &mask : NULL);
  if (error && (error != EINTR || !may_be_interrupted(interruptions))) report_wait(wait, "failed", error);
  if (!error && !wait->counts_ticks && now() - start < span) report_wait(wait, "returned early", error);
  finish_parcel(local, identity);
}

const struct action wait_action = {"wait", wait_out, COUNT(waits), 20};

// A call that takes a mask gets one signal, which cannot arrive before it. For the others the signal repeats.
static void wait_for_signal(size_t variant) {
  const struct wait *wait = &waits[variant];
  sigset_t interrupting, open;
  sigemptyset(&interrupting);
  if (wait->takes_mask) sigaddset(&interrupting, INTERRUPTING_SIGNAL);
  pthread_sigmask(SIG_BLOCK, &interrupting, &open);
  timer_t timer;
  struct sigevent event = {.sigev_notify = SIGEV_THREAD_ID, .sigev_signo = INTERRUPTING_SIGNAL, ._sigev_un._tid = gettid()};
  struct itimerspec times = {timespec_of(wait->takes_mask ? 0 : 5 * MILLISECOND), timespec_of((1 + below(2000)) * MICROSECOND)};
  ask_for_collection();
  CHECK(timer_create(CLOCK_MONOTONIC, &event, &timer) == 0 && timer_settime(timer, 0, &times, NULL) == 0);
  uint64_t interruptions = own_interruptions();
  int error = wait->call(20 * SECOND, wait->takes_mask ? &open : NULL);
  if (error != EINTR) report_wait(wait, "was not interrupted by the program's signal", error);
  if (!may_be_interrupted(interruptions)) report_wait(wait, "failed", error);
  timer_delete(timer);
  pthread_sigmask(SIG_SETMASK, &open, NULL);
}

const struct action interrupt_action = {"interrupt", wait_for_signal, COUNT(waits), 6};
