// The functions of libc that take descriptors, which the library watches and then passes on.
#define _GNU_SOURCE
#include <sys/epoll.h>
#include <unistd.h>

#include "../internal/glue/next.h"
#include "_cgo_export.h"
#include "call.h"
#include "libc.h"

#define CALLS(X) X(close) X(epoll_ctl)
GLEANER_PASS_ON(CALLS)

unsigned gleaner_spared_in(unsigned first, unsigned last) {
  unsigned kept = (unsigned)gleaner_malloc.kept_stderr;
  if (first <= STDERR_FILENO && STDERR_FILENO <= last) gleaner_malloc.stderr_closed = true;
  return kept && first <= kept && kept <= last && gleanerStillKeepsStderr() ? kept : 0;
}

int close(int file) { return gleaner_spared_in((unsigned)file, (unsigned)file) ? 0 : GLEANER_NEXT(close)(file); }

static bool in_heap(const void *address) { return gleaner_malloc.started && gleaner_block_of(address); }

// The note comes first: once the kernel has the data, another thread may act on an event and change it again.
static int watch_epoll(__typeof__(&epoll_ctl) call, int poller, int operation, int file, struct epoll_event *event) {
  static bool ever_held;
  void *data = operation != EPOLL_CTL_DEL && event ? event->data.ptr : NULL;
  if (!ever_held && !in_heap(data)) return call(poller, operation, file, event);
  ever_held = true;
  volatile uintptr_t before = gleanerSwapPollerData(poller, file, (uintptr_t)data);
  int result = call(poller, operation, file, event);
  if (result != 0) gleanerSwapPollerData(poller, file, before);
  before = 0;
  if (gleaner_malloc.tagged) gleaner_scrub();
  return result;
}

int epoll_ctl(int poller, int operation, int file, struct epoll_event *event) {
  return watch_epoll(GLEANER_NEXT(epoll_ctl), poller, operation, file, event);
}

__attribute__((constructor)) static void watch_raw_epoll(void) { gleaner_watch_epoll = watch_epoll; }
