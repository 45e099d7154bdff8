// Compares GC_NEW with GLEANER_NEW on a tree of records, some of whose integers equal the
// addresses of objects that the program has dropped. Each run has a process of its own.
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/wait.h>
#include <time.h>
#include <unistd.h>

#include "layouts.h"

enum { DEPTH = 20, DROPPED_SIZE = 120, COLLECTIONS = 5, ROUNDS = 3 };
enum { RETAINED_MIB, MARK_MS, BUILD_MS, FIGURES };

static struct record *root;
static uint64_t seed = 1;
static double mark_ms;

static double now_ms(void) {
  struct timespec t;
  clock_gettime(CLOCK_MONOTONIC, &t);
  return t.tv_sec * 1e3 + t.tv_nsec / 1e6;
}

static void time_marking(GC_EventType event) {
  if (event == GC_EVENT_MARK_START) mark_ms -= now_ms();
  if (event == GC_EVENT_MARK_END) mark_ms += now_ms();
}

static uint64_t next_number(unsigned percent) {
  seed = seed * 6364136223846793005 + 1442695040888963407;
  return (seed >> 33) % 100 < percent ? (uint64_t)GC_malloc(DROPPED_SIZE) : seed;
}

static struct record *build(int depth, bool precise, unsigned percent) {
  if (depth == 0) return NULL;
  struct record *r = precise ? GLEANER_NEW(struct record) : GC_NEW(struct record);
  if (!r) GC_abort_on_oom();
  for (int i = 0; i < NUMBERS; i++) r->numbers[i] = next_number(percent);
  r->left = build(depth - 1, precise, percent);
  r->right = build(depth - 1, precise, percent);
  return r;
}

static size_t count(const struct record *r) { return r ? 1 + count(r->left) + count(r->right) : 0; }

static int compare(const void *a, const void *b) {
  double x = *(const double *)a, y = *(const double *)b;
  return (x > y) - (x < y);
}

static double median(double *values, size_t n) {
  qsort(values, n, sizeof *values, compare);
  return values[n / 2];
}

static bool measure(bool precise, unsigned percent, double figures[FIGURES]) {
  double start = now_ms(), marks[COLLECTIONS];
  root = build(DEPTH, precise, percent);
  figures[BUILD_MS] = now_ms() - start;
  GC_set_on_collection_event(time_marking);
  for (int i = 0; i < COLLECTIONS; i++) {
    mark_ms = 0;
    GC_gcollect();
    marks[i] = mark_ms;
  }
  figures[MARK_MS] = median(marks, COLLECTIONS);
  figures[RETAINED_MIB] = GC_get_memory_use() / 1048576.0;
  return count(root) == ((size_t)1 << DEPTH) - 1;
}

static bool measure_in_child(bool precise, unsigned percent, double figures[FIGURES]) {
  const ssize_t size = FIGURES * sizeof *figures;
  int ends[2], status;
  if (pipe(ends) != 0) return false;
  pid_t child = fork();
  if (child == 0) _exit(!measure(precise, percent, figures) || write(ends[1], figures, size) != size);
  close(ends[1]);
  bool received = read(ends[0], figures, size) == size;
  close(ends[0]);
  return child > 0 && waitpid(child, &status, 0) == child && status == 0 && received;
}

static bool print_row(unsigned percent) {
  double samples[FIGURES][2][ROUNDS], figures[FIGURES];
  for (int round = 0; round < ROUNDS; round++) {
    for (int precise = 0; precise < 2; precise++) {
      if (!measure_in_child(precise, percent, figures)) return false;
      for (int f = 0; f < FIGURES; f++) samples[f][precise][round] = figures[f];
    }
  }
  printf("%11u%%", percent);
  for (int f = 0; f < FIGURES; f++) {
    double conservative = median(samples[f][0], ROUNDS), precise = median(samples[f][1], ROUNDS);
    printf("   %7.1f %7.1f %5.2f", conservative, precise, precise / conservative);
  }
  printf("\n");
  return true;
}

int main(void) {
  static const unsigned percents[] = {0, 5, 50};
  printf("Precise (GLEANER_NEW) against conservative (GC_NEW): %d records of 2 pointers and %d integers, median of %d\n",
         (1 << DEPTH) - 1, NUMBERS, ROUNDS);
  printf("%12s   %21s   %21s   %21s\n%12s", "pointer-like", "retained MiB", "mark ms", "build ms", "integers");
  for (int f = 0; f < FIGURES; f++) printf("   %7s %7s %5s", "cons.", "precise", "ratio");
  printf("\n");
  for (size_t i = 0; i < sizeof percents / sizeof *percents; i++) {
    if (!print_row(percents[i])) {
      fprintf(stderr, "precise: a run failed\n");
      return 1;
    }
  }
  return 0;
}
