// The calls that start a program or hear of its end, for the event log of gleaner leaks. Package glue has the exec family.
#define _GNU_SOURCE
#include <errno.h>
#include <spawn.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>
#include <wordexp.h>

#include "../internal/glue/fork.h"
#include "../internal/glue/next.h"
#include "../internal/inspect/inspect.h"
#include "_cgo_export.h"
#include "call.h"
#include "symbols.h"

#ifndef W_EXITCODE
#define W_EXITCODE(code, signal) ((code) << 8 | (signal))
#endif

#define CALLS(X) X(posix_spawn) X(posix_spawnp) X(system) X(popen) X(wordexp) X(daemon) X(wait) X(waitpid) X(wait3) X(wait4) X(waitid)
GLEANER_PASS_ON(CALLS)

static uintptr_t search_path(bool searches) { return searches ? (uintptr_t)(getenv("PATH") ?: GLEANER_DEFAULT_PATH) : 0; }

static bool has_variable(char *const environment[], const char *start, const char *part) {
  for (; environment && *environment; environment++)
    if (strncmp(*environment, start, strlen(start)) == 0 && strstr(*environment, part)) return true;
  return false;
}

static bool keeps_library(char *const environment[]) {
  return has_variable(environment, "LD_PRELOAD=", "libgleaner-malloc") && has_variable(environment, "GLEANER_OPTIONS=", "reports=");
}

static void log_exec(int folder, const char *file, bool searches, char *const environment[]) {
  if (!gleaner_malloc.logs_events) return;
  gleaner_take_deferred_signal();
  GLEANER_WITHOUT_LOCK(gleanerLogExec(folder, (uintptr_t)file, search_path(searches), keeps_library(environment)));
}

static void log_failure(void) {
  if (gleaner_malloc.logs_events) GLEANER_WITHOUT_LOCK(gleanerLogExecFailed());
}

__attribute__((constructor(101))) static void watch_execs(void) {
  gleaner_exec_hooks = (struct gleaner_exec_hooks){log_exec, log_failure};
}

static int same_id(int id) { return id; }

static int id_of_descriptor(int file) { return gleanerProcessOfDescriptor(file); }

#define SPAWN(name, next, id_of, searches)                                                                               \
  int name(int *result, const char *file, const posix_spawn_file_actions_t *actions, const posix_spawnattr_t *attributes, \
           char *const arguments[], char *const environment[]) {                                                          \
    __typeof__(&name) spawn = next;                                                                                       \
    int unwanted, *child = result ?: &unwanted;                                                                           \
    int error = spawn ? spawn(child, file, actions, attributes, arguments, environment) : ENOSYS;                         \
    if (!error && gleaner_malloc.logs_events)                                                                             \
      gleanerLogSpawn(id_of(*child), (uintptr_t)file, search_path(searches), keeps_library(environment));                 \
    return error;                                                                                                         \
  }

SPAWN(posix_spawn, GLEANER_NEXT(posix_spawn), same_id, false)
SPAWN(posix_spawnp, GLEANER_NEXT(posix_spawnp), same_id, true)
// Before glibc 2.39 the look-up fails, which at the start would leave an error for the program's dlerror.
SPAWN(pidfd_spawn, gleaner_find_next("pidfd_spawn", pidfd_spawn), id_of_descriptor, false)
SPAWN(pidfd_spawnp, gleaner_find_next("pidfd_spawnp", pidfd_spawnp), id_of_descriptor, true)

// libc starts its shell by a call of its own, so a shell without the library would leave no trace.
static void log_shell(void) {
  if (gleaner_malloc.logs_events && !keeps_library(environ)) gleanerLogBareShell();
}

int system(const char *command) {
  if (command) log_shell();
  return GLEANER_NEXT(system)(command);
}

// It allocates under the lock of its list of pipes, which fork takes from glibc 2.41 on.
FILE *popen(const char *command, const char *mode) {
  log_shell();
  gleaner_keep_forks_out();
  FILE *stream = GLEANER_NEXT(popen)(command, mode);
  gleaner_let_forks_in();
  return stream;
}

int wordexp(const char *words, wordexp_t *result, int flags) {
  if (!(flags & WRDE_NOCMD) && (strstr(words, "$(") || strchr(words, '`'))) log_shell();
  return GLEANER_NEXT(wordexp)(words, result, flags);
}

// The parent ends inside libc, and the child goes on with all its blocks.
int daemon(int keep_folder, int keep_files) {
  if (gleaner_malloc.logs_events) gleanerLogDaemon();
  return GLEANER_NEXT(daemon)(keep_folder, keep_files);
}

static pid_t waited(pid_t child, const int *status, int *result) {
  if (child <= 0) return child;
  if (result) *result = *status;
  if (gleaner_malloc.logs_events && (WIFEXITED(*status) || WIFSIGNALED(*status))) gleanerLogEnded(child, *status);
  return child;
}

#define WAIT(name, ...) \
  int status;           \
  return waited(GLEANER_NEXT(name)(__VA_ARGS__), &status, result)

pid_t wait(int *result) { WAIT(wait, &status); }

pid_t waitpid(pid_t child, int *result, int options) { WAIT(waitpid, child, &status, options); }

pid_t wait3(int *result, int options, struct rusage *usage) { WAIT(wait3, &status, options, usage); }

pid_t wait4(pid_t child, int *result, int options, struct rusage *usage) { WAIT(wait4, child, &status, options, usage); }

int waitid(idtype_t type, id_t id, siginfo_t *result, int options) {
  siginfo_t unwanted, *info = result ?: &unwanted;
  if (GLEANER_NEXT(waitid)(type, id, info, options) != 0) return -1;
  if (info->si_code == CLD_EXITED) waited(info->si_pid, &(int){W_EXITCODE(info->si_status, 0)}, NULL);
  if (info->si_code == CLD_KILLED || info->si_code == CLD_DUMPED) waited(info->si_pid, &(int){W_EXITCODE(0, info->si_status)}, NULL);
  return 0;
}

// The launcher passes on the array that it was started with, so the text is changed where it lies.
void gleaner_stop_preloading(void) {
  static const char start[] = "LD_PRELOAD=";
  const char *own = gleaner_own_object()->l_name;
  for (char **entry = gleaner_first_environment(), *found; entry && *entry; entry++) {
    while (strncmp(*entry, start, strlen(start)) == 0 && (found = strstr(*entry, own))) {
      const char *rest = found + strlen(own) + strspn(found + strlen(own), ": ");
      memmove(found, rest, strlen(rest) + 1);
    }
  }
}
