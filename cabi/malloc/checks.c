// The ways into a leak check: the start and end of the process, LeakSanitizer's interface and gleaner.h.
#define _GNU_SOURCE
#include <errno.h>
#include <stdio.h>
#include <stdlib.h>

#include "../../include/gleaner.h"
#include "../internal/glue/fork.h"
#include "_cgo_export.h"
#include "call.h"
#include "libc.h"

#define WEAK __attribute__((weak))

extern WEAK int __lsan_is_turned_off(void);
extern WEAK const char *__lsan_default_suppressions(void);
extern WEAK const char *__lsan_default_options(void);

uintptr_t gleaner_address_of_free(void) { return (uintptr_t)free; }
uintptr_t gleaner_check_is_off(void) { return __lsan_is_turned_off && __lsan_is_turned_off(); }
uintptr_t gleaner_default_suppressions(void) { return __lsan_default_suppressions ? (uintptr_t)__lsan_default_suppressions() : 0; }
uintptr_t gleaner_default_options(void) { return __lsan_default_options ? (uintptr_t)__lsan_default_options() : 0; }
uintptr_t gleaner_has_threads(void) { return gleaner_has_other_threads(); }

// Another thread may hold the stream for good.
void gleaner_flush_stdout(void) {
  FILE *stream = gleaner_first_stdout();
  if (ftrylockfile(stream) != 0) return;
  fflush_unlocked(stream);
  funlockfile(stream);
}

int gleaner_check_at_exit(struct gleaner_here *here) {
  gleaner_take_deferred_signal();
  int code = gleanerAtExit(here);
  if (code == GLEANER_ABORT) abort();
  return code;
}

static void lock_for_fork(void) { gleanerLockForFork(GLEANER_HERE); }

__attribute__((constructor)) static void construct(void) {
  int saved = errno;
  gleanerStart();
  gleaner_rebind_libc();
  gleaner_watch_exit();
  gleaner_fork_hooks = (struct gleaner_fork_hooks){lock_for_fork, gleanerUnlockInParent, gleanerUnlockInChild};
  gleanerConstruct();
  errno = saved;
}

void __lsan_disable(void) { gleaner_malloc_thread.disabled++; }

void __lsan_enable(void) { gleaner_malloc_thread.disabled -= gleaner_malloc_thread.disabled != 0; }

void __lsan_ignore_object(const void *address) { gleanerIgnore((uintptr_t)address); }

void __lsan_register_root_region(const void *start, size_t size) { gleanerSetRootRegion((uintptr_t)start, size, true); }

void __lsan_unregister_root_region(const void *start, size_t size) { gleanerSetRootRegion((uintptr_t)start, size, false); }

void __lsan_do_leak_check(void) {
  int code = gleanerCheckFinally(GLEANER_HERE);
  if (code == GLEANER_ABORT) abort();
  if (code) _Exit(code);
}

int __lsan_do_recoverable_leak_check(void) { return gleanerReportSince(GLEANER_HERE, 0); }

gleaner_mark gleaner_leak_mark(void) { return gleanerMark(); }

int gleaner_report_leaks_since(gleaner_mark mark) { return gleanerReportSince(GLEANER_HERE, mark); }

gleaner_leaks gleaner_count_leaks_since(gleaner_mark mark) {
  struct gleanerCountSince_return count = gleanerCountSince(GLEANER_HERE, mark);
  return (gleaner_leaks){count.r0, count.r1};
}

int gleaner_snapshot(const char *path) {
  int error = gleanerSnapshot(GLEANER_HERE, (uintptr_t)path);
  if (error) errno = error;
  return error ? -1 : 0;
}

int gleaner_verify(void) { return gleanerVerify(); }
