// A test of libgc's behaviour is a list of cases. Each runs in a child process, with a
// collector that nothing has initialised. `TEST CASE` runs one case with no fork.
#ifndef CASES_H
#define CASES_H

#include <dlfcn.h>
#include <signal.h>
#include <stdbool.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/resource.h>
#include <sys/wait.h>

#include "../check.h"

#define LENGTH(array) (sizeof(array) / sizeof((array)[0]))

// The program may be static, or may have been linked with libgc.
extern char gleaner_verify_if_linked __asm__("gleaner_verify") __attribute__((weak));
static inline bool on_gleaner(void) { return &gleaner_verify_if_linked || dlsym(RTLD_DEFAULT, "gleaner_verify") != NULL; }

// Runs body in a child and returns its wait status. Unless output is null, both of the
// child's streams go there.
static inline int run_in_child(void (*body)(void), FILE *output) {
  fflush(NULL);
  pid_t child = fork();
  CHECK(child >= 0);
  if (child == 0) {
    struct rlimit no_core = {0, 0};
    setrlimit(RLIMIT_CORE, &no_core);
    prctl(PR_SET_PDEATHSIG, SIGKILL); // a case that hangs ends with its test
    if (output) CHECK(dup2(fileno(output), 1) == 1 && dup2(1, 2) == 2);
    body();
    exit(0);
  }
  int status;
  CHECK(waitpid(child, &status, 0) == child);
  return status;
}

typedef struct {
  int status;
  char *text;
} Outcome;

static inline char *contents_of(FILE *file) {
  CHECK(fseek(file, 0, SEEK_END) == 0);
  size_t length = (size_t)ftell(file);
  char *text = (char *)calloc(length + 1, 1);
  rewind(file);
  CHECK(text && fread(text, 1, length, file) == length);
  return text;
}

static inline Outcome outcome_of(void (*body)(void)) {
  FILE *output = tmpfile();
  CHECK(output);
  Outcome outcome;
  outcome.status = run_in_child(body, output);
  outcome.text = contents_of(output);
  fclose(output);
  return outcome;
}

// What body prints. It must succeed.
static inline char *output_of(void (*body)(void)) {
  Outcome outcome = outcome_of(body);
  if (outcome.status != 0) fputs(outcome.text, stderr);
  CHECK_CMP(outcome.status, ==, 0);
  return outcome.text;
}

static inline bool aborted(Outcome outcome) {
  return WIFSIGNALED(outcome.status) && WTERMSIG(outcome.status) == SIGABRT;
}

static inline int occurrences(const char *text, const char *part) {
  int count = 0;
  for (; (text = strstr(text, part)); text++) count++;
  return count;
}

#define CHECK_CONTAINS(text, part)                                \
  do {                                                            \
    const char *text_ = (text);                                   \
    if (!strstr(text_, part)) fprintf(stderr, "in:\n%s\n", text_); \
    CHECK(strstr(text_, part));                                   \
  } while (0)

typedef struct {
  const char *name;
  void (*body)(void);
  bool needs_gleaner;
} Case;

static Case cases[64];
static size_t case_count;

#define DEFINE_CASE(name, needs_gleaner)                      \
  static void name(void);                                     \
  __attribute__((constructor)) static void add_##name(void) { \
    Case added = {#name, name, needs_gleaner};                \
    CHECK(case_count < LENGTH(cases));                        \
    cases[case_count++] = added;                              \
  }                                                           \
  static void name(void)

#define CASE(name) DEFINE_CASE(name, false)
// For what Gleaner promises and libgc does not.
#define GLEANER_CASE(name) DEFINE_CASE(name, true)

int main(int argc, char **argv) {
  const char *expected = getenv("API_LIBRARY"); // so that a run on the wrong one cannot pass
  CHECK(!expected || on_gleaner() == (strcmp(expected, "gleaner") == 0));
  int failures = 0;
  for (size_t i = 0; i < case_count; i++) {
    if (argc > 1) {
      if (strcmp(argv[1], cases[i].name) != 0) continue;
      cases[i].body();
      return 0;
    }
    if ((cases[i].needs_gleaner && !on_gleaner()) || is_left_out(cases[i].name)) continue;
    int status = run_in_child(cases[i].body, NULL);
    if (status == 0) continue;
    failures++;
    fprintf(stderr, "case %s: %s\n", cases[i].name,
            WIFSIGNALED(status) ? strsignal(WTERMSIG(status)) : "failed");
  }
  if (argc > 1) fprintf(stderr, "no case is named %s\n", argv[1]);
  return argc > 1 || failures > 0;
}

#endif
