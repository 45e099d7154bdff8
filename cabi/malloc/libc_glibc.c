//go:build !musl

// What the malloc library does in glibc's way, and the functions that only glibc has.
#define _GNU_SOURCE
#include <gnu/libc-version.h>
#include <link.h>
#include <malloc.h>
#include <stdlib.h>
#include <unistd.h>

#include "../internal/glue/next.h"
#include "_cgo_export.h"
#include "call.h"
#include "libc.h"

extern void *__tls_get_addr(void *);
extern FILE _IO_2_1_stdout_, _IO_2_1_stderr_;
int __sigaction(int number, const struct sigaction *action, struct sigaction *before);

#define CALLS(X) X(close_range) X(closefrom)
GLEANER_PASS_ON(CALLS)

uintptr_t gleaner_loader_code(void) { return (uintptr_t)__tls_get_addr; }
uintptr_t gleaner_address_of_exit(void) { return (uintptr_t)exit; }
void *gleaner_address_in_libc(void) { return (void *)gnu_get_libc_version(); }
FILE *gleaner_first_stdout(void) { return &_IO_2_1_stdout_; }
uintptr_t gleaner_stderr_was_closed(void) { return gleaner_malloc.stderr_closed || _IO_2_1_stderr_._fileno < 0; }

int gleaner_libc_sigaction(int number, const struct sigaction *action, struct sigaction *before) {
  return __sigaction(number, action, before);
}

// Before that release, aligned_alloc rounds as memalign does.
bool gleaner_refuses_alignment(size_t alignment) { return strverscmp(gnu_get_libc_version(), "2.38") >= 0; }

// Only the thread that loads can change the list then, and it only adds.
uintptr_t gleaner_is_loading(void) { return _r_debug.r_state == RT_ADD; }

// glibc lets a handler call exit again: it flushes the streams as usual, and uses the new code.
static void at_exit(int status, void *unused) {
  int code = gleaner_check_at_exit(GLEANER_HERE);
  if (code) exit(code);
}

// The library is linked to be initialised first. So its exit handler runs after every destructor.
void gleaner_watch_exit(void) { on_exit(at_exit, NULL); }

static void note_status(int status, void *unused) { gleanerNoteStatus(status); }

void gleaner_watch_exit_status(void) { on_exit(note_status, NULL); }

int close_range(unsigned first, unsigned last, int flags) {
  unsigned kept = flags & CLOSE_RANGE_CLOEXEC ? 0 : gleaner_spared_in(first, last);
  if (!kept) return GLEANER_NEXT(close_range)(first, last, flags);
  int result = first < kept ? GLEANER_NEXT(close_range)(first, kept - 1, flags) : 0;
  return result ?: kept < last ? GLEANER_NEXT(close_range)(kept + 1, last, flags) : 0;
}

void closefrom(int first) {
  unsigned lowest = first < 0 ? 0 : (unsigned)first, kept = gleaner_spared_in(lowest, ~0U);
  GLEANER_NEXT(closefrom)(kept && (lowest == kept || GLEANER_NEXT(close_range)(lowest, kept - 1, 0) == 0) ? (int)kept + 1 : first);
}

struct mallinfo2 mallinfo2(void) {
  size_t size = gleanerHeapSize(), used = gleanerHeapUsed();
  return (struct mallinfo2){.arena = size, .uordblks = used, .fordblks = size > used ? size - used : 0};
}

struct mallinfo mallinfo(void) {
  struct mallinfo2 wide = mallinfo2();
  return (struct mallinfo){.arena = (int)wide.arena, .uordblks = (int)wide.uordblks, .fordblks = (int)wide.fordblks};
}
