// The functions of libc's that the library stands before, made of system calls. They serve where libc's cannot
// be had: in a static program, whose linker has taken the library's in their place, or on a libc that lacks one.
#define _GNU_SOURCE
#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <poll.h>
#include <pthread.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/auxv.h>
#include <sys/syscall.h>
#include <time.h>

#include "cpu.h"
#include "libc.h"
#include "next.h"

typedef uintptr_t word;
enum { MASK_SIZE = 8, EPOLL_PWAIT2 = 441 };

static __attribute__((noinline)) long fail(long error) { return errno = error, -1; }

static inline long with_errno(long result) { return (unsigned long)result > -4096UL ? fail(-result) : result; }

#define RAW(number, a, b, c, d, e, f, ...) \
  gleaner_raw_syscall6(number, (word)(a), (word)(b), (word)(c), (word)(d), (word)(e), (word)(f))
#define CALL(...) with_errno(RAW(__VA_ARGS__, 0, 0, 0, 0, 0, 0))

// A cancellation point.
#define WAIT(...)                                                \
  ({                                                             \
    int before;                                                  \
    pthread_setcanceltype(PTHREAD_CANCEL_ASYNCHRONOUS, &before); \
    long outcome = RAW(__VA_ARGS__, 0, 0, 0, 0, 0, 0);           \
    pthread_setcanceltype(before, NULL);                         \
    with_errno(outcome);                                         \
  })

// The kernel writes the time that is left.
#define COPY(timeout) ((timeout) ? &(struct timespec){(timeout)->tv_sec, (timeout)->tv_nsec} : NULL)

static long direct_syscall(long number, word a, word b, word c, word d, word e, word f) { return CALL(number, a, b, c, d, e, f); }

static int direct_mprotect(void *start, size_t size, int protection) {
  word slack = GLEANER_MPROTECT_ROUNDS ? (word)start % getauxval(AT_PAGESZ) : 0;
  return CALL(SYS_mprotect, (word)start - slack, size + slack, protection);
}

static int direct_pkey_mprotect(void *start, size_t size, int protection, int key) {
  return key == -1 ? direct_mprotect(start, size, protection) : CALL(SYS_pkey_mprotect, start, size, protection, key);
}

static int direct_madvise(void *start, size_t size, int advice) { return CALL(SYS_madvise, start, size, advice); }

static int direct_unshare(int flags) { return CALL(SYS_unshare, flags); }

static int direct_setns(int file, int type) { return CALL(SYS_setns, file, type); }

static int direct_epoll_pwait(int poller, void *events, int room, int timeout, const sigset_t *mask) {
  return WAIT(SYS_epoll_pwait, poller, events, room, timeout, mask, MASK_SIZE);
}

static int direct_epoll_wait(int poller, void *events, int room, int timeout) {
  return direct_epoll_pwait(poller, events, room, timeout, NULL);
}

static int direct_epoll_pwait2(int poller, void *events, int room, const struct timespec *timeout, const sigset_t *mask) {
  return WAIT(EPOLL_PWAIT2, poller, events, room, timeout, mask, MASK_SIZE);
}

static int direct_sigtimedwait(const sigset_t *set, siginfo_t *info, const struct timespec *timeout) {
  int signal;
  do signal = WAIT(SYS_rt_sigtimedwait, set, info, timeout, MASK_SIZE);
  while (GLEANER_SIGNAL_WAITS_GO_ON && signal < 0 && errno == EINTR);
  if (signal > 0 && info && info->si_code == SI_TKILL) info->si_code = SI_USER; // as POSIX has it for raise
  return signal;
}

static int direct_sigsuspend(const sigset_t *mask) { return WAIT(SYS_rt_sigsuspend, mask, MASK_SIZE); }

static int direct_semtimedop(int set, void *operations, size_t count, const struct timespec *timeout) {
  return CALL(SYS_semtimedop, set, operations, count, timeout);
}

static int direct_ppoll(struct pollfd *files, nfds_t count, const struct timespec *timeout, const sigset_t *mask) {
  struct timespec *left = COPY(timeout);
  return WAIT(SYS_ppoll, files, count, left, mask, MASK_SIZE);
}

static int direct___ppoll_chk(struct pollfd *files, nfds_t count, const struct timespec *timeout, const sigset_t *mask,
                              size_t size) {
  if (size / sizeof *files < count) abort();
  return direct_ppoll(files, count, timeout, mask);
}

static int direct_pselect(int count, void *reads, void *writes, void *others, const struct timespec *timeout,
                          const sigset_t *mask) {
  struct timespec *left = COPY(timeout);
  word sized_mask[] = {(word)mask, MASK_SIZE};
  return WAIT(SYS_pselect6, count, reads, writes, others, left, sized_mask);
}

static int direct_execve(const char *file, char *const arguments[], char *const environment[]) {
  return CALL(SYS_execve, file, arguments, environment);
}

static int direct_execveat(int folder, const char *file, char *const arguments[], char *const environment[], int flags) {
  return CALL(SYS_execveat, folder, file, arguments, environment, flags);
}

static int direct_fexecve(int file, char *const arguments[], char *const environment[]) {
  return file < 0 ? fail(EINVAL) : direct_execveat(file, "", arguments, environment, AT_EMPTY_PATH);
}

// A file of no known format is taken for a script.
static int exec_or_interpret(const char *file, char *const arguments[], char *const environment[]) {
  direct_execve(file, arguments, environment);
  if (errno != ENOEXEC) return -1;
  size_t count = 0;
  while (arguments[count]) count++;
  const char *for_shell[count + 3];
  for_shell[0] = "/bin/sh", for_shell[1] = file, for_shell[2] = NULL;
  if (count) memcpy(for_shell + 2, arguments + 1, count * sizeof *arguments);
  return direct_execve(for_shell[0], (char **)for_shell, environment);
}

static int direct_execvpe(const char *file, char *const arguments[], char *const environment[]) {
  if (!*file) return fail(ENOENT);
  if (strchr(file, '/')) return exec_or_interpret(file, arguments, environment);
  size_t name_size = strlen(file) + 1;
  if (name_size > NAME_MAX + 1) return fail(ENAMETOOLONG);
  int error = ENOENT;
  for (const char *folder = getenv("PATH") ?: GLEANER_DEFAULT_PATH, *end;; folder = end + 1) {
    end = strchrnul(folder, ':');
    size_t length = end - folder;
    if (length < PATH_MAX) {
      char path[length + 1 + name_size], *name = mempcpy(path, folder, length);
      if (length) *name++ = '/';
      memcpy(name, file, name_size);
      exec_or_interpret(path, arguments, environment);
      if (errno == EACCES) error = EACCES;
      else if (errno != ENOENT && errno != ENOTDIR && errno != ESTALE && errno != ENODEV && errno != ETIMEDOUT) return -1;
    }
    if (!*end) return fail(error);
  }
}

// clang-format off
#define DIRECT(X) \
  X(syscall) X(mprotect) X(pkey_mprotect) X(madvise) X(unshare) X(setns) X(epoll_wait) X(epoll_pwait) X(epoll_pwait2) \
  X(sigtimedwait) X(sigsuspend) X(semtimedop) X(ppoll) X(__ppoll_chk) X(pselect) X(execve) X(execveat) X(fexecve) X(execvpe)
// clang-format on
#define RETURN_IF_NAMED(function) \
  if (strcmp(name, #function) == 0) return direct_##function;

void *gleaner_find_direct(const char *name) {
  DIRECT(RETURN_IF_NAMED)
  return NULL;
}
