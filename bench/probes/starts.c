// usage: starts ALLOCATIONS
// Runs the probe empty, which lies beside it, many times over. A child's peak memory counts from its parent's,
// so this is linked statically.
#include <libgen.h>
#include <spawn.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

#include "support.h"

enum { RUNS = 101 };

extern char **environ;

static int compare(const void *a, const void *b) { return (*(uint64_t *)a > *(uint64_t *)b) - (*(uint64_t *)a < *(uint64_t *)b); }

static uint64_t median(uint64_t values[RUNS]) {
  qsort(values, RUNS, sizeof *values, compare);
  return values[RUNS / 2];
}

int main(int argc, char **argv) {
  require(argc == 2 && chdir(dirname(argv[0])) == 0, "usage: starts ALLOCATIONS");
  uint64_t times[RUNS], peaks[RUNS];
  for (int i = 0; i < RUNS; i++) {
    pid_t child;
    int status;
    struct rusage usage;
    uint64_t start = nanoseconds();
    require(posix_spawn(&child, "./empty", NULL, NULL, (char *[]){"empty", argv[1], NULL}, environ) == 0, "cannot start the probe empty");
    require(wait4(child, &status, 0, &usage) == child && status == 0, "the probe empty failed");
    times[i] = nanoseconds() - start;
    peaks[i] = usage.ru_maxrss;
  }
  print_checksum(RUNS);
  printf("median-ns %" PRIu64 "\npeak-kib %" PRIu64 "\n", median(times), median(peaks));
}
