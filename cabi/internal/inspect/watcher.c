// The thread that acts on signals and intervals. A handler cannot, as it may have interrupted the allocator.
#define _GNU_SOURCE
#include <errno.h>
#include <pthread.h>
#include <signal.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "../glue/libc.h"
#include "_cgo_export.h"
#include "inspect.h"

uint32_t gleaner_requests;
static uint8_t requests_of[NSIG];

static void on_signal(int number) {
  int saved = errno;
  __atomic_fetch_or(&gleaner_requests, requests_of[number], __ATOMIC_SEQ_CST);
  syscall(SYS_futex, &gleaner_requests, GLEANER_FUTEX_WAKE, 1);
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
  sigset_t blocked, before;
  sigfillset(&blocked);
  for (int number = 1; number < NSIG; number++)
    if (requests_of[number]) sigdelset(&blocked, number);
  pthread_t thread;
  int error = pthread_sigmask(SIG_SETMASK, &blocked, &before);
  if (!error) {
    error = pthread_create(&thread, NULL, watch, NULL);
    pthread_sigmask(SIG_SETMASK, &before, NULL);
  }
  if (!error) gleaner_discount_thread((uintptr_t)thread);
  errno = saved;
  return error;
}

void gleaner_restart_watcher_after_fork(void) { pthread_atfork(NULL, NULL, gleanerStartWatcher); }
