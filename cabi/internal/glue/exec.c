// The exec family. A plain stop signal would outlive the program, and end the next one, so none is sent meanwhile.
#define _GNU_SOURCE
#include <fcntl.h>
#include <sched.h>
#include <stdarg.h>
#include <stdbool.h>
#include <unistd.h>

#include "cpu.h"
#include "glue.h"
#include "next.h"

#define EXECS(X) X(execve) X(execvpe) X(execveat) X(fexecve)
GLEANER_PASS_ON(EXECS)

struct gleaner_exec_hooks gleaner_exec_hooks;

bool gleaner_is_own_thread(void) {
  return gleaner_libc.id_offset && *(int *)(gleaner_self() + gleaner_libc.id_offset) == gettid();
}

// host/request.go names its slot and then reads the count, so one of the two sees the other.
static bool begin_exec(int folder, const char *file, bool searches, char *const environment[]) {
  if (gleaner_exec_hooks.before) gleaner_exec_hooks.before(folder, file, searches, environment);
  // The child of a vfork would never take itself off its parent's count.
  if (!*gleaner_same_process || !gleaner_is_own_thread()) return false;
  __atomic_fetch_add(&gleaner_libc.in_exec, 1, __ATOMIC_SEQ_CST);
  while (__atomic_load_n(&gleaner_libc.summoned, __ATOMIC_SEQ_CST)) sched_yield();
  return true;
}

static int exec_failed(bool counted, int result) {
  if (counted) __atomic_fetch_sub(&gleaner_libc.in_exec, 1, __ATOMIC_SEQ_CST);
  if (gleaner_exec_hooks.failed) gleaner_exec_hooks.failed();
  return result;
}

int execve(const char *file, char *const arguments[], char *const environment[]) {
  bool counted = begin_exec(AT_FDCWD, file, false, environment);
  return exec_failed(counted, GLEANER_NEXT(execve)(file, arguments, environment));
}

int execvpe(const char *file, char *const arguments[], char *const environment[]) {
  bool counted = begin_exec(AT_FDCWD, file, true, environment);
  return exec_failed(counted, GLEANER_NEXT(execvpe)(file, arguments, environment));
}

int execveat(int folder, const char *file, char *const arguments[], char *const environment[], int flags) {
  bool counted = begin_exec(folder, file, false, environment);
  return exec_failed(counted, GLEANER_NEXT(execveat)(folder, file, arguments, environment, flags));
}

int fexecve(int file, char *const arguments[], char *const environment[]) {
  bool counted = begin_exec(file, "", false, environment);
  return exec_failed(counted, GLEANER_NEXT(fexecve)(file, arguments, environment));
}

int execv(const char *file, char *const arguments[]) { return execve(file, arguments, environ); }

int execvp(const char *file, char *const arguments[]) { return execvpe(file, arguments, environ); }

static int exec_list(__typeof__(&execve) exec, const char *file, const char *first, va_list rest, bool has_environment) {
  va_list counted;
  va_copy(counted, rest);
  size_t count = 1;
  for (const char *argument = first; argument; argument = va_arg(counted, char *)) count++;
  va_end(counted);
  char *arguments[count];
  arguments[0] = (char *)first;
  for (size_t i = 1; i < count; i++) arguments[i] = va_arg(rest, char *);
  return exec(file, arguments, has_environment ? va_arg(rest, char **) : environ);
}

#define EXEC_LIST(name, exec, has_environment)                        \
  int name(const char *file, const char *first, ...) {                \
    va_list rest;                                                     \
    va_start(rest, first);                                            \
    int result = exec_list(exec, file, first, rest, has_environment); \
    va_end(rest);                                                     \
    return result;                                                    \
  }

EXEC_LIST(execl, execve, false)
EXEC_LIST(execle, execve, true)
EXEC_LIST(execlp, execvpe, false)
