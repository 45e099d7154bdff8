// Functions of libc that the library watches, and then passes on.
#define _GNU_SOURCE
#include <dlfcn.h>
#include <errno.h>
#include <fcntl.h>
#include <spawn.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/epoll.h>
#include <unistd.h>

#include "../internal/glue/fork.h"
#include "_cgo_export.h"
#include "call_amd64.h"

#define WATCHED(X) \
  X(posix_spawn) X(posix_spawnp) X(_exit) X(quick_exit) X(close) X(close_range) X(closefrom) X(epoll_ctl) X(popen)

#define DECLARE(name) static __typeof__(&name) next_##name;
WATCHED(DECLARE)

// All at the start, since the child of a vfork and a signal handler cannot ask the loader.
void gleaner_find_libc(void) {
#define FIND(name) next_##name = dlsym(RTLD_NEXT, #name);
  WATCHED(FIND)
}

#define NEXT(name) (next_##name ?: (gleaner_find_libc(), next_##name))

static uintptr_t search_path(void) { return (uintptr_t)(getenv("PATH") ?: "/bin:/usr/bin"); }

static void log_exec(int folder, const char *file, bool searches) {
  if (gleaner_malloc.logs_events) gleanerLogExec(folder, (uintptr_t)file, searches ? search_path() : 0);
}

static void log_failure(void) {
  if (gleaner_malloc.logs_events) gleanerLogExecFailed();
}

__attribute__((constructor(101))) static void watch_execs(void) {
  gleaner_exec_hooks = (struct gleaner_exec_hooks){log_exec, log_failure};
}

#define SPAWN(name, searches)                                                                                              \
  int name(pid_t *result, const char *file, const posix_spawn_file_actions_t *actions, const posix_spawnattr_t *attributes, \
           char *const arguments[], char *const environment[]) {                                                           \
    pid_t unwanted, *child = result ?: &unwanted;                                                                          \
    int error = NEXT(name)(child, file, actions, attributes, arguments, environment);                                      \
    if (!error && gleaner_malloc.logs_events) gleanerLogSpawn(*child, (uintptr_t)file, searches ? search_path() : 0);      \
    return error;                                                                                                          \
  }

SPAWN(posix_spawn, false)
SPAWN(posix_spawnp, true)

// It allocates under the lock of its list of pipes, which fork takes from glibc 2.41 on.
FILE *popen(const char *command, const char *mode) {
  gleaner_keep_forks_out();
  FILE *stream = NEXT(popen)(command, mode);
  gleaner_let_forks_in();
  return stream;
}

void _exit(int code) {
  if (gleaner_malloc.logs_events) gleanerLogExit();
  NEXT(_exit)(code);
  __builtin_unreachable();
}

void _Exit(int code) { _exit(code); }

void quick_exit(int code) {
  if (gleaner_malloc.logs_events) gleanerLogExit();
  NEXT(quick_exit)(code);
  __builtin_unreachable();
}

// Returns the library's own descriptor if closing this range would take it, or else zero.
static unsigned spared_in(unsigned first, unsigned last) {
  unsigned kept = (unsigned)gleaner_malloc.kept_stderr;
  if (first <= STDERR_FILENO && STDERR_FILENO <= last) gleaner_malloc.stderr_closed = true;
  return kept && first <= kept && kept <= last && gleanerStillKeepsStderr() ? kept : 0;
}

int close(int file) { return spared_in((unsigned)file, (unsigned)file) ? 0 : NEXT(close)(file); }

int close_range(unsigned first, unsigned last, int flags) {
  unsigned kept = flags & CLOSE_RANGE_CLOEXEC ? 0 : spared_in(first, last);
  if (!kept) return NEXT(close_range)(first, last, flags);
  return (first < kept ? NEXT(close_range)(first, kept - 1, flags) : 0) ?: kept < last ? NEXT(close_range)(kept + 1, last, flags) : 0;
}

void closefrom(int first) {
  unsigned lowest = first < 0 ? 0 : (unsigned)first, kept = spared_in(lowest, ~0U);
  NEXT(closefrom)(kept && (lowest == kept || NEXT(close_range)(lowest, kept - 1, 0) == 0) ? (int)kept + 1 : first);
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
  return watch_epoll(NEXT(epoll_ctl), poller, operation, file, event);
}

__attribute__((constructor)) static void watch_raw_epoll(void) { gleaner_watch_epoll = watch_epoll; }
