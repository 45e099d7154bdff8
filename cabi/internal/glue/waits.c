// The waits that package resume could not take up exactly, from what the kernel leaves of them.
#define _GNU_SOURCE
#undef _FORTIFY_SOURCE
#include <errno.h>
#include <poll.h>
#include <signal.h>
#include <sys/epoll.h>
#include <sys/select.h>
#include <sys/sem.h>
#include <sys/syscall.h>
#include <time.h>

#include "cpu.h"
#include "fastpath.h"
#include "next.h"

int __ppoll_chk(struct pollfd *files, nfds_t count, const struct timespec *timeout, const sigset_t *mask, size_t size);
int epoll_pwait2(int poller, struct epoll_event *events, int room, const struct timespec *timeout, const sigset_t *mask);

enum { EPOLL_PWAIT2 = 441 }; // its number, which older headers lack

#define WAITS(X) \
  X(epoll_wait) X(epoll_pwait) X(epoll_pwait2) X(sigtimedwait) X(semtimedop) X(ppoll) X(__ppoll_chk) X(pselect) X(sigsuspend)
GLEANER_PASS_ON(WAITS)

// The kernel does not say how much of these timeouts is left.
static void note_beginning(void *frame) {
  struct timespec now;
  if (clock_gettime(CLOCK_MONOTONIC, &now)) return;
  gleaner_thread.wait_began = now.tv_sec * 1000000000 + now.tv_nsec;
  gleaner_thread.wait_frame = (uintptr_t)frame;
}

#define TIMED(has_timeout, call)                                 \
  ({                                                             \
    if (has_timeout) note_beginning(__builtin_frame_address(0)); \
    int result = call;                                           \
    gleaner_thread.wait_frame = 0;                               \
    result;                                                      \
  })

static const uint64_t stop_signal = (uint64_t)1 << (GLEANER_STOP_SIGNAL - 1);

struct masked_wait {
  void *function;
  long number;
  uintptr_t arguments[6];
};

static void *issue(void *pending) {
  struct masked_wait *wait = pending;
  uintptr_t *a = wait->arguments;
  return (void *)gleaner_call_noted(a[0], a[1], a[2], a[3], a[4], a[5], wait->function, wait->number);
}

static void admit_stops(void *before) {
  if (!(*(uint64_t *)before & stop_signal))
    gleaner_raw_syscall(SYS_rt_sigprocmask, SIG_UNBLOCK, (uintptr_t)&stop_signal, 0, sizeof stop_signal);
}

// A call that brings its own mask then takes a stop only while it waits. resume/waits.go says why that matters.
static int wait_masked(struct masked_wait *wait, sigset_t *before) {
  if (!wait->function) return errno = ENOSYS, -1;
  if (!before ||
      gleaner_raw_syscall(SYS_rt_sigprocmask, SIG_BLOCK, (uintptr_t)&stop_signal, (uintptr_t)before, sizeof stop_signal))
    return (intptr_t)issue(wait);
  return (intptr_t)gleaner_call_then(issue, wait, admit_stops, before);
}

#define WORD(argument) (uintptr_t)(argument)
#define MASKED(name, number, mask, ...) \
  wait_masked(&(struct masked_wait){(void *)GLEANER_NEXT(name), number, {__VA_ARGS__}}, (mask) ? &(sigset_t){0} : NULL)
#define PLAIN(name, number, a, b, c, d) gleaner_call_noted(WORD(a), WORD(b), WORD(c), WORD(d), 0, 0, GLEANER_NEXT(name), number)

int epoll_wait(int poller, struct epoll_event *events, int room, int timeout) {
  return TIMED(timeout > 0, PLAIN(epoll_wait, SYS_epoll_pwait, poller, events, room, timeout));
}

int epoll_pwait(int poller, struct epoll_event *events, int room, int timeout, const sigset_t *mask) {
  return TIMED(timeout > 0, MASKED(epoll_pwait, SYS_epoll_pwait, mask, poller, WORD(events), room, timeout, WORD(mask)));
}

int epoll_pwait2(int poller, struct epoll_event *events, int room, const struct timespec *timeout, const sigset_t *mask) {
  return TIMED(timeout, MASKED(epoll_pwait2, EPOLL_PWAIT2, mask, poller, WORD(events), room, WORD(timeout), WORD(mask)));
}

int sigtimedwait(const sigset_t *set, siginfo_t *info, const struct timespec *timeout) {
  return TIMED(timeout, PLAIN(sigtimedwait, SYS_rt_sigtimedwait, set, info, timeout, 0));
}

int semtimedop(int set, struct sembuf *operations, size_t count, const struct timespec *timeout) {
  return TIMED(timeout, PLAIN(semtimedop, SYS_semtimedop, set, operations, count, timeout));
}

int ppoll(struct pollfd *files, nfds_t count, const struct timespec *timeout, const sigset_t *mask) {
  return MASKED(ppoll, SYS_ppoll, mask, WORD(files), count, WORD(timeout), WORD(mask));
}

int __ppoll_chk(struct pollfd *files, nfds_t count, const struct timespec *timeout, const sigset_t *mask, size_t size) {
  return MASKED(__ppoll_chk, SYS_ppoll, mask, WORD(files), count, WORD(timeout), WORD(mask), size);
}

int pselect(int count, fd_set *reads, fd_set *writes, fd_set *others, const struct timespec *timeout, const sigset_t *mask) {
  return MASKED(pselect, SYS_pselect6, mask, count, WORD(reads), WORD(writes), WORD(others), WORD(timeout), WORD(mask));
}

int sigsuspend(const sigset_t *mask) { return MASKED(sigsuspend, SYS_rt_sigsuspend, true, WORD(mask)); }
