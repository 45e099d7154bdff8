// The helpers' threads, as glibc sees them.
#define _GNU_SOURCE
#include <errno.h>
#include <pthread.h>
#include <signal.h>

#include "_cgo_export.h"
#include "glue.h"

extern __attribute__((weak)) unsigned __nptl_nthreads;

// glibc does not count a helper, which must not keep the process alive when the program's last thread ends.
static void count_threads(int change) {
  if (&__nptl_nthreads) __atomic_fetch_add(&__nptl_nthreads, change, __ATOMIC_SEQ_CST);
}

static void *serve(void *helper) {
  pthread_setname_np(pthread_self(), "gleaner-marker");
  gleanerServe((uintptr_t)helper);
  count_threads(1);
  return NULL;
}

int gleaner_start_helper(void *helper, uintptr_t *thread) {
  int saved = errno, error = EINVAL;
  sigset_t all, before;
  sigfillset(&all);
  if (pthread_sigmask(SIG_SETMASK, &all, &before)) return EPERM;
  // The program's static TLS comes out of the stack, and may be of any size.
  for (size_t size = 256 << 10; error == EINVAL && size <= 256 << 20; size *= 8) {
    pthread_attr_t attributes;
    pthread_attr_init(&attributes);
    pthread_attr_setstacksize(&attributes, size + gleaner_libc.static_tls_size);
    error = pthread_create(thread, &attributes, serve, helper);
    pthread_attr_destroy(&attributes);
  }
  pthread_sigmask(SIG_SETMASK, &before, NULL);
  if (!error) count_threads(-1);
  errno = saved;
  return error;
}

void gleaner_join_helper(uintptr_t thread) { pthread_join(thread, NULL); }
