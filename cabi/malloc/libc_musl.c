//go:build musl

// What the malloc library does in musl's way.
//
// No walk leads back through musl's exit, which has no table and does not return. So each way
// into it is noted, but for a thread's end, which leaves no frame of the program's.
#define _GNU_SOURCE
#include <err.h>
#include <link.h>
#include <stdlib.h>
#include <sys/syscall.h>

#include "../internal/glue/cpu.h"
#include "../internal/glue/next.h"
#include "_cgo_export.h"
#include "call.h"
#include "libc.h"

typedef int program(int count, char **arguments, char **environment);
int __libc_start_main(program *entry, int count, char **arguments, void *init, void *fini, void *loader);

#define CALLS(X) X(__libc_start_main) X(exit) X(fclose) X(sigaction) X(strdup) X(strndup)
GLEANER_PASS_ON(CALLS)

uintptr_t gleaner_loader_code(void) { return 0; }
void *gleaner_address_in_libc(void) { return gleaner_loader_state(); }
FILE *gleaner_first_stdout(void) { return stdout; }
uintptr_t gleaner_stderr_was_closed(void) { return gleaner_malloc.stderr_closed; }
bool gleaner_refuses_alignment(size_t alignment) { return alignment != 0; }

int gleaner_libc_sigaction(int number, const struct sigaction *action, struct sigaction *before) {
  return GLEANER_NEXT(sigaction)(number, action, before);
}

__attribute__((visibility("hidden"))) void gleaner_hide_allocations(bool hidden) {
  gleaner_malloc_thread.disabled += hidden ? 1 : -1;
  gleaner_set_observing(hidden);
}

// The names that glibc has for its own.
char *__strdup(const char *text) { return GLEANER_NEXT(strdup)(text); }
char *__strndup(const char *text, size_t most) { return GLEANER_NEXT(strndup)(text, most); }

int fclose(FILE *stream) {
  if (stream == stderr) gleaner_malloc.stderr_closed = true;
  return GLEANER_NEXT(fclose)(stream);
}

uintptr_t gleaner_is_loading(void) {
  static const struct link_map *last;
  const struct r_debug *state = gleaner_loader_state();
  if (state->r_state != RT_CONSISTENT || (last && !last->l_next)) return false;
  const struct link_map *object = last ?: state->r_map;
  while (object->l_next) object = object->l_next;
  if (state->r_state != RT_CONSISTENT) return false;
  last = object;
  return true;
}

static __thread struct gleaner_here *exit_called __attribute__((tls_model("initial-exec")));
static program *main_function;

uintptr_t gleaner_call_of_exit(void) { return (uintptr_t)exit_called; }

void gleaner_watch_exit_status(void) {}

static int gleaner_call_main(int count, char **arguments, char **environment) {
  int status = main_function(count, arguments, environment);
  gleanerNoteStatus(status);
  return status;
}

int __libc_start_main(program *entry, int count, char **arguments, void *init, void *fini, void *loader) {
  main_function = entry;
  return GLEANER_NEXT(__libc_start_main)(gleaner_call_main, count, arguments, init, fini, loader);
}

void exit(int status) {
  exit_called = GLEANER_HERE;
  GLEANER_WITHOUT_LOCK(gleanerNoteStatus(status));
  GLEANER_NEXT(exit)(status);
  __builtin_unreachable();
}

void verr(int status, const char *format, va_list rest) { vwarn(format, rest), exit(status); }
void verrx(int status, const char *format, va_list rest) { vwarnx(format, rest), exit(status); }

#define WITH_LIST(name)                            \
  void name(int status, const char *format, ...) { \
    va_list rest;                                  \
    va_start(rest, format);                        \
    v##name(status, format, rest);                 \
  }
WITH_LIST(err)
WITH_LIST(errx)

void gleaner_watch_exit(void) {}

// A library that is preloaded is initialised first, and so comes last here. musl's exit cannot be called again.
__attribute__((destructor(101))) static void at_exit(void) {
  int code = gleaner_check_at_exit(GLEANER_HERE);
  if (!code) return;
  fflush(NULL);
  gleaner_raw_syscall(SYS_exit_group, code, 0, 0, 0);
}
