// The functions of libc that take descriptors, which the library watches and then passes on.
#define _GNU_SOURCE
#include <sys/epoll.h>
#include <unistd.h>

#include "../internal/glue/next.h"
#include "_cgo_export.h"
#include "call.h"

#define CALLS(X) X(close) X(close_range) X(closefrom) X(epoll_ctl)
GLEANER_PASS_ON(CALLS)

// Returns the library's own descriptor if closing this range would take it, or else zero.
static unsigned spared_in(unsigned first, unsigned last) {
  unsigned kept = (unsigned)gleaner_malloc.kept_stderr;
  if (first <= STDERR_FILENO && STDERR_FILENO <= last) gleaner_malloc.stderr_closed = true;
  return kept && first <= kept && kept <= last && gleanerStillKeepsStderr() ? kept : 0;
}

int close(int file) { return spared_in((unsigned)file, (unsigned)file) ? 0 : GLEANER_NEXT(close)(file); }

int close_range(unsigned first, unsigned last, int flags) {
  unsigned kept = flags & CLOSE_RANGE_CLOEXEC ? 0 : spared_in(first, last);
  if (!kept) return GLEANER_NEXT(close_range)(first, last, flags);
  int result = first < kept ? GLEANER_NEXT(close_range)(first, kept - 1, flags) : 0;
  return result ?: kept < last ? GLEANER_NEXT(close_range)(kept + 1, last, flags) : 0;
}

void closefrom(int first) {
  unsigned lowest = first < 0 ? 0 : (unsigned)first, kept = spared_in(lowest, ~0U);
  GLEANER_NEXT(closefrom)(kept && (lowest == kept || GLEANER_NEXT(close_range)(lowest, kept - 1, 0) == 0) ? (int)kept + 1 : first);
}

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
