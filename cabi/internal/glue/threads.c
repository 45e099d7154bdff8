// Hearing of a thread's end.
#define _GNU_SOURCE
#include <errno.h>
#include <pthread.h>

#include "_cgo_export.h"
#include "fastpath.h"

static pthread_key_t thread_key;
static bool have_key;

// Other destructors may still use the heap, so the thread is let go of only in their last round.
static void on_thread_end(void *round) {
  enum { rounds = 3 };
  if ((uintptr_t)round < rounds && pthread_setspecific(thread_key, (char *)round + 1) == 0) return;
  gleanerEndThread();
}

void gleaner_create_thread_key(void) { have_key = pthread_key_create(&thread_key, on_thread_end) == 0; }

void gleaner_hook_thread(void) {
  int saved = errno;
  if (have_key) pthread_setspecific(thread_key, (void *)1);
  errno = saved;
}
