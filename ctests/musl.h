// Included by check.h on musl: what the tests use of glibc's that musl lacks.
#ifndef MUSL_H
#define MUSL_H

#include <dlfcn.h>
#include <errno.h>
#include <semaphore.h>
#include <string.h>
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
static inline int pkey_set(int key, unsigned rights) { return (void)key, (void)rights, errno = ENOSYS, -1; }

static inline int sem_clockwait(sem_t *semaphore, clockid_t clock, const struct timespec *deadline) {
  struct timespec now, real;
  clock_gettime(clock, &now), clock_gettime(CLOCK_REALTIME, &real);
  long long at = (real.tv_sec + deadline->tv_sec - now.tv_sec) * 1000000000LL + real.tv_nsec + deadline->tv_nsec - now.tv_nsec;
  return sem_timedwait(semaphore, &(struct timespec){at / 1000000000, at % 1000000000});
}

// musl does not expand $ORIGIN in the name of a library.
static inline void *open_from_origin(const char *name, int flags) {
  const char origin[] = "$ORIGIN";
  char path[4096] = "";
  if (!name || strncmp(name, origin, strlen(origin)) != 0 || readlink("/proc/self/exe", path, sizeof path / 2) <= 0)
    return dlopen(name, flags);
  strcpy(strrchr(path, '/'), name + strlen(origin));
  return dlopen(path, flags);
}
#undef dlopen
#define dlopen open_from_origin

// Only so that calls under ON_GLIBC compile.
#define mallinfo2() ((struct { size_t uordblks; }){0})

// The malloc library has these on musl too.
__attribute__((weak)) int malloc_trim(size_t pad);
__attribute__((weak)) void *pvalloc(size_t size), *__libc_malloc(size_t size);

// mk/platform/musl.mk leaves out the cases that reach these.
#pragma weak getcontext
#pragma weak makecontext
#pragma weak setcontext
#pragma weak swapcontext
#define LM_ID_NEWLM 0
#define RTLD_DEEPBIND 0
#define dlmopen(namespace, path, flags) NULL

#endif
