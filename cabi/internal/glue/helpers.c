// The helpers' threads, as libc sees them.
#define _GNU_SOURCE
#include <errno.h>
#include <pthread.h>
#include <signal.h>

#include "_cgo_export.h"
#include "glue.h"

static void *serve(void *helper) {
  pthread_setname_np(pthread_self(), "gleaner-marker");
  gleanerServe((uintptr_t)helper);
  gleaner_recount_thread();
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
    error = pthread_create((pthread_t *)thread, &attributes, serve, helper);
    pthread_attr_destroy(&attributes);
  }
  pthread_sigmask(SIG_SETMASK, &before, NULL);
  if (!error) gleaner_discount_thread(*thread);
  errno = saved;
  return error;
}

void gleaner_join_helper(uintptr_t thread) { pthread_join((pthread_t)thread, NULL); }
