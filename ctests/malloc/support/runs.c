#include "runs.h"

#include <string.h>
#include <sys/mman.h>
#include <sys/wait.h>

enum way { PLAINLY, IN_COLLECT_MODE, UNDER_VALGRIND };
enum { LEAKS_FOUND = 23, NOT_INSTALLED = 127 };

static char output[1 << 20];

static void become_run(char *program, const struct run *run, enum way way) {
  // The time limit only turns a hang into a failure that names its run.
  alarm((unsigned)atoi(getenv("CASE_TIMEOUT") ?: "120"));
  if (way == UNDER_VALGRIND) {
    execlp("valgrind", "valgrind", "--leak-check=summary", program, run->name, NULL);
    _exit(NOT_INSTALLED);
  }
  setenv("GLEANER_OPTIONS", way == IN_COLLECT_MODE ? "mode=collect:collect_every=101:poison=1" : run->options ?: "", 1);
  setenv("LD_PRELOAD", run->no_command ? LIBRARY_ALONE : LIBRARY, 1);
  if (run->no_command) setenv("PATH", "/nonexistent", 1);
  if (run->env) putenv((char *)run->env);
  execl(program, program, run->name, NULL);
  CHECK(!"the test can run itself");
}

// Leaves what the run printed in output, and returns its exit code as a shell gives it.
static int execute(char *program, const struct run *run, enum way way) {
  int ends[2], status;
  CHECK(pipe(ends) == 0);
  pid_t child = fork();
  if (child == 0) {
    dup2(ends[1], STDOUT_FILENO);
    dup2(ends[1], STDERR_FILENO);
    close(ends[0]);
    close(ends[1]);
    become_run(program, run, way);
  }
  close(ends[1]);
  size_t length = 0;
  for (ssize_t n; (n = read(ends[0], output + length, sizeof output - 1 - length)) > 0;) length += (size_t)n;
  output[length] = '\0';
  close(ends[0]);
  CHECK(waitpid(child, &status, 0) == child);
  return WIFEXITED(status) ? WEXITSTATUS(status) : 128 + WTERMSIG(status);
}

// Adds up the two numbers that format reads after each label.
static struct amount total(const char *label, const char *format) {
  struct amount sum = {0, 0}, one;
  for (const char *at = output; (at = strstr(at, label));) {
    at += strlen(label);
    if (sscanf(at, format, &one.bytes, &one.blocks) == 2) sum = (struct amount){sum.bytes + one.bytes, sum.blocks + one.blocks};
  }
  return sum;
}

static bool equal(struct amount a, struct amount b) { return a.bytes == b.bytes && a.blocks == b.blocks; }

static const char *check_report(const struct run *run, int exit_code) {
  struct amount all = {run->direct.bytes + run->indirect.bytes, run->direct.blocks + run->indirect.blocks};
  int expected = run->exit_code == SUCCESS ? 0 : run->exit_code ?: all.blocks ? LEAKS_FOUND : 0;
  if (!equal(total("\nDirect leak of ", "%zu byte(s) in %zu"), run->direct)) return "wrong direct leaks";
  if (!equal(total("\nIndirect leak of ", "%zu byte(s) in %zu"), run->indirect)) return "wrong indirect leaks";
  if (!equal(total("\nSUMMARY: gleaner: ", "%zu byte(s) leaked in %zu"), all)) return "wrong summary";
  if (exit_code != expected) return "wrong exit code";
  if (!all.blocks && !run->prints[0] && output[0]) return "should print nothing";
  if (run->lacks && strstr(output, run->lacks)) return run->lacks;
  const char *rest = output;
  for (size_t i = 0; i < COUNT(run->prints) && run->prints[i]; i++) {
    if (!(rest = strstr(rest, run->prints[i]))) return run->prints[i];
    rest += strlen(run->prints[i]);
  }
  return NULL;
}

static const char *check_valgrind(const struct run *run, int exit_code) {
  if (exit_code == NOT_INSTALLED) {
    static bool said;
    if (!said) fprintf(stderr, "valgrind is not installed, so nothing is compared with it\n");
    said = true;
    return NULL;
  }
  char *to = output; // its numbers have commas
  for (const char *from = output; (*to = *from); from++) to += *from != ',';
  bool agrees = strstr(output, "HEAP SUMMARY") && equal(total("definitely lost: ", "%zu bytes in %zu"), run->direct) &&
                equal(total("indirectly lost: ", "%zu bytes in %zu"), run->indirect);
  return agrees ? NULL : "valgrind disagrees";
}

static bool passes(char *program, const struct run *run, enum way way) {
  int exit_code = execute(program, run, way);
  const char *fault = way == PLAINLY          ? check_report(run, exit_code)
                      : way == UNDER_VALGRIND ? check_valgrind(run, exit_code)
                      : exit_code || *output  ? "in collect mode"
                                              : NULL;
  if (fault) fprintf(stderr, "run %s (exit %d): %s\n%.3000s\n", run->name, exit_code, fault, output);
  return !fault;
}

int do_runs(int argc, char **argv, const struct run *runs, size_t count) {
  bool passed = true;
  for (const struct run *run = runs; run < runs + count; run++) {
    if (argc == 1) {
      if (is_left_out(run->name)) continue;
      passed &= passes(argv[0], run, PLAINLY);
      passed &= !run->also_collect || passes(argv[0], run, IN_COLLECT_MODE);
      passed &= !run->valgrind || !ON_GLIBC || passes(argv[0], run, UNDER_VALGRIND);
    } else if (strcmp(argv[1], run->name) == 0) {
      run->work();
      return 0;
    }
  }
  if (argc > 1) fprintf(stderr, "no run is named %s\n", argv[1]);
  return !passed || argc > 1;
}
