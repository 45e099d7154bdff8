// What libgc.so.1 exports without declaring it in an installed header.
#include "api.h"

#include <errno.h>
#include <stdarg.h>
#include <stdio.h>
#include <unistd.h>

#include "../internal/glue/glue.h"

enum { LOG = -1, LONGEST_TEXT = 8192 };

static void write_all(int descriptor, const char *text, size_t length) {
  while (length) {
    ssize_t written = write(descriptor, text, length);
    if (written < 0 && errno == EINTR) continue;
    if (written <= 0) return;
    text += written, length -= written;
  }
}

// Not stdio's streams: a callback may print while a stopped thread holds one.
static void print(int descriptor, const char *format, va_list arguments) {
  int saved = errno;
  va_list again;
  va_copy(again, arguments);
  int length = vsnprintf(NULL, 0, format, again);
  va_end(again);
  if (length <= 0) return;
  if (length > LONGEST_TEXT) length = LONGEST_TEXT;
  char text[length + 1];
  vsnprintf(text, sizeof text, format, arguments);
  int cancellation = gleaner_set_cancellation(PTHREAD_CANCEL_DISABLE);
  if (descriptor == LOG) gleanerWriteLog((uintptr_t)text, length);
  else write_all(descriptor, text, length);
  gleaner_set_cancellation(cancellation);
  errno = saved;
}

#define PRINTER(name, descriptor)       \
  void name(const char *format, ...) {  \
    va_list arguments;                  \
    va_start(arguments, format);        \
    print(descriptor, format, arguments); \
    va_end(arguments);                  \
  }

PRINTER(GC_printf, STDOUT_FILENO)
PRINTER(GC_err_printf, STDERR_FILENO)
PRINTER(GC_log_printf, LOG)

uintptr_t gleaner_inline_lists[GLEANER_INLINE_KINDS][GLEANER_INLINE_SIZES];

void **const GC_aobjfreelist_ptr = (void **)gleaner_inline_lists[GLEANER_POINTER_FREE];
void **const GC_objfreelist_ptr = (void **)gleaner_inline_lists[GLEANER_NORMAL];
void **const GC_uobjfreelist_ptr = (void **)gleaner_inline_lists[GLEANER_UNCOLLECTABLE];
void **const GC_auobjfreelist_ptr = (void **)gleaner_inline_lists[GLEANER_POINTER_FREE_UNCOLLECTABLE];

GC_word GC_arrays[sizeof GC_arrays / sizeof *GC_arrays];
