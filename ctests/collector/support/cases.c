#include "cases.h"

#include <string.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <sys/wait.h>

#include "process.h"

static void become_case(char *program, const struct test_case *test, int output) {
  for (size_t i = 0; i < COUNT(test->env) && test->env[i]; i++) putenv((char *)test->env[i]);
  if (test->address_limit) set_limit(RLIMIT_AS, test->address_limit);
  dup2(output, STDOUT_FILENO);
  dup2(output, STDERR_FILENO);
  // The time limit only turns a hang into a failure that names its case.
  const char *seconds = getenv("CASE_TIMEOUT") ?: "120";
  const char *emulator = getenv("TEST_EMULATOR") ?: "env";
  execlp("timeout", "timeout", "--verbose", "--signal=KILL", seconds, emulator, program, test->name, NULL);
  CHECK(!"timeout can be run");
}

static bool holds_phrases(const char *line, const struct test_case *test) {
  for (size_t i = 0; i < COUNT(test->prints) && test->prints[i]; i++)
    if (!strstr(line, test->prints[i])) return false;
  return strncmp(line, "gleaner: ", strlen("gleaner: ")) == 0;
}

static const char *fault_of(const struct test_case *test, int status, FILE *output) {
  if (WIFSIGNALED(status)) return strsignal(WTERMSIG(status));
  if (WEXITSTATUS(status) != 0) return "failed";
  char line[1024];
  rewind(output);
  while (fgets(line, sizeof line, output)) {
    if (test->silent) return "should print nothing";
    if (holds_phrases(line, test)) return NULL;
  }
  return test->prints[0] ? "lacks the expected message" : NULL;
}

// In order of precedence: a program's verdict is the last that any of its cases has.
enum verdict { CASE_PASSED, CASE_SKIPPED, CASE_FAILED };

static enum verdict run_case(char *program, const struct test_case *test) {
  FILE *output = fdopen(memfd_create("output", MFD_CLOEXEC), "r");
  CHECK(output);
  pid_t child = fork();
  if (child == 0) become_case(program, test, fileno(output));
  int status;
  CHECK(waitpid(child, &status, 0) == child);
  bool skipped = WIFEXITED(status) && WEXITSTATUS(status) == SKIPPED;
  const char *fault = skipped ? "skipped" : fault_of(test, status, output);
  if (fault) {
    fprintf(stderr, "case %s: %s\n", test->name, fault);
    char line[1024];
    rewind(output);
    for (int i = 0; i < 20 && fgets(line, sizeof line, output); i++) fprintf(stderr, "  %s", line);
  }
  fclose(output);
  return skipped ? CASE_SKIPPED : fault ? CASE_FAILED : CASE_PASSED;
}

int run_cases(int argc, char **argv, const struct test_case *cases, size_t count) {
  enum verdict worst = CASE_PASSED;
  for (const struct test_case *test = cases; test < cases + count; test++) {
    if (argc == 1) {
      if (is_left_out(test->name)) continue;
      enum verdict verdict = run_case(argv[0], test);
      if (verdict > worst) worst = verdict;
    } else if (strcmp(argv[1], test->name) == 0) {
      test->run();
      return 0;
    }
  }
  if (argc > 1) fprintf(stderr, "no case is named %s\n", argv[1]);
  return worst == CASE_SKIPPED ? SKIPPED : worst == CASE_FAILED || argc > 1;
}
