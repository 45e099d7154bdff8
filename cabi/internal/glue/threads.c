// Threads as glibc sees them: the end of one, and the start of a helper.
#define _GNU_SOURCE
#include <errno.h>
#include <pthread.h>
#include <signal.h>

#include "_cgo_export.h"
#include "fastpath.h"

extern __attribute__((weak)) unsigned __nptl_nthreads;

static pthread_key_t thread_key;
static bool have_key;

// Other destructors may still use the heap, so the thread is let go of only in their last round.
static void on_thread_end(void *round) {
  enum { rounds = 3 };
  if ((uintptr_t)round == 1) gleanerUnblockThread();
  if ((uintptr_t)round < rounds && pthread_setspecific(thread_key, (char *)round + 1) == 0) return;
  gleanerEndThread();
}

void gleaner_create_thread_key(void) { have_key = pthread_key_create(&thread_key, on_thread_end) == 0; }

void gleaner_hook_thread(void) {
  int saved = errno;
  if (have_key) pthread_setspecific(thread_key, (void *)1);
  errno = saved;
}

static void *serve(void *marker) {
  pthread_setname_np(pthread_self(), "gleaner-marker");
  gleanerServe((uintptr_t)marker);
  return NULL;
}

int gleaner_start_helper(void *marker) {
  int saved = errno, error = EINVAL;
  sigset_t all, before;
  sigfillset(&all);
  pthread_sigmask(SIG_SETMASK, &all, &before);
  // The program's static TLS comes out of the stack, and may be of any size.
  for (size_t size = 256 << 10; error == EINVAL && size <= 256 << 20; size *= 8) {
    pthread_attr_t attributes;
    pthread_t thread;
    pthread_attr_init(&attributes);
    pthread_attr_setstacksize(&attributes, size + gleaner_libc.static_tls_size);
    error = pthread_create(&thread, &attributes, serve, marker);
    pthread_attr_destroy(&attributes);
  }
  pthread_sigmask(SIG_SETMASK, &before, NULL);
  // A helper must not keep the process alive when the program's last thread ends.
  if (!error && &__nptl_nthreads) __atomic_fetch_sub(&__nptl_nthreads, 1, __ATOMIC_SEQ_CST);
  errno = saved;
  return error;
}
