// Included by check.h on musl: what the tests use of glibc's that musl lacks.
#ifndef MUSL_H
#define MUSL_H

#include <errno.h>
#include <semaphore.h>
#include <sys/mman.h>
#include <sys/syscall.h>
#include <time.h>
#include <ucontext.h>
#include <unistd.h>

#define W_EXITCODE(code, signal) ((code) << 8 | (signal))

static inline int close_range(unsigned first, unsigned last, int flags) {
  enum { MOST_OPEN = 4096 };
  for (unsigned file = first; file <= last && file < MOST_OPEN; file++) close(file);
  return flags;
}

static inline void closefrom(int first) { close_range(first, ~0U, 0); }

// A test takes this for a system without protection keys.
#define PKEY_DISABLE_ACCESS 1
#define pkey_alloc(flags, rights) (errno = ENOSYS, -1)
#define pkey_mprotect(start, size, protection, key) (errno = ENOSYS, -1)
#define pkey_set(key, rights) (errno = ENOSYS, -1)

static inline int sem_clockwait(sem_t *semaphore, clockid_t clock, const struct timespec *deadline) {
  struct timespec now, real;
  clock_gettime(clock, &now), clock_gettime(CLOCK_REALTIME, &real);
  long long at = (real.tv_sec + deadline->tv_sec - now.tv_sec) * 1000000000LL + real.tv_nsec + deadline->tv_nsec - now.tv_nsec;
  return sem_timedwait(semaphore, &(struct timespec){at / 1000000000, at % 1000000000});
}

// mk/platform/musl.mk leaves out the cases that reach these.
#pragma weak getcontext
#pragma weak makecontext
#pragma weak setcontext
#pragma weak swapcontext
#define LM_ID_NEWLM 0
#define RTLD_DEEPBIND 0
#define dlmopen(namespace, path, flags) NULL

#endif
