// The thread that acts on signals and intervals. A handler cannot, as it may have interrupted the allocator.
#define _GNU_SOURCE
#include <errno.h>
#include <linux/futex.h>
#include <pthread.h>
#include <signal.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "_cgo_export.h"
#include "inspect.h"

extern __attribute__((weak)) unsigned __nptl_nthreads;

uint32_t gleaner_requests;
static uint8_t requests_of[NSIG];

static void on_signal(int number) {
  int saved = errno;
  __atomic_fetch_or(&gleaner_requests, requests_of[number], __ATOMIC_SEQ_CST);
  syscall(SYS_futex, &gleaner_requests, FUTEX_WAKE_PRIVATE, 1);
  errno = saved;
}

void gleaner_catch_signal(int number, int request) {
  requests_of[number] |= request;
  sigaction(number, &(struct sigaction){.sa_handler = on_signal, .sa_flags = SA_RESTART | SA_ONSTACK}, NULL);
}

static void *watch(void *unused) {
  pthread_setname_np(pthread_self(), "gleaner-watcher");
  gleanerWatch();
  return unused;
}

// The watcher takes its own signals and no others, so that it hears them even if the program blocks them.
int gleaner_start_watcher(void) {
  int saved = errno;
  sigset_t blocked;
  sigfillset(&blocked);
  for (int number = 1; number < NSIG; number++)
    if (requests_of[number]) sigdelset(&blocked, number);
  pthread_attr_t attributes;
  pthread_t thread;
  pthread_attr_init(&attributes);
  int error = pthread_attr_setsigmask_np(&attributes, &blocked) ?: pthread_create(&thread, &attributes, watch, NULL);
  pthread_attr_destroy(&attributes);
  // It must not keep the process alive when the program's last thread ends.
  if (!error && &__nptl_nthreads) __atomic_fetch_sub(&__nptl_nthreads, 1, __ATOMIC_SEQ_CST);
  errno = saved;
  return error;
}

void gleaner_restart_watcher_after_fork(void) { pthread_atfork(NULL, NULL, gleanerStartWatcher); }
