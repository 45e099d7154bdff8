// Builds a structure from records in random order, drops all but 1 in 32, and collects. It compares
// GLEANER_NEW with GLEANER_NEW_MOVABLE: resident memory, the collection's time, and a walk of the survivors.
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <sys/wait.h>
#include <time.h>
#include <unistd.h>

#include "layouts.h"

enum { RECORDS = 1 << 23, ONE_IN = 32, SURVIVORS = RECORDS / ONE_IN, WALKS = 5, ROUNDS = 3 };
enum { BUILD_MS, PEAK_MIB, COLLECT_MS, FINAL_MIB, WALK_BEFORE_NS, WALK_AFTER_NS, FIGURES };

static struct node *root;

static double now_ms(void) {
  struct timespec t;
  clock_gettime(CLOCK_MONOTONIC, &t);
  return t.tv_sec * 1e3 + t.tv_nsec / 1e6;
}

static double resident_mib(void) {
  long pages;
  FILE *file = fopen("/proc/self/statm", "r");
  if (!file || fscanf(file, "%*d %ld", &pages) != 1) abort();
  fclose(file);
  return (double)pages * sysconf(_SC_PAGESIZE) / (1 << 20);
}

static int compare(const void *a, const void *b) {
  double x = *(const double *)a, y = *(const double *)b;
  return (x > y) - (x < y);
}

static double median(double *values, size_t n) {
  qsort(values, n, sizeof *values, compare);
  return values[n / 2];
}

static struct node *link_tree(struct node **nodes, size_t count) {
  if (!count) return NULL;
  struct node *node = nodes[count / 2];
  node->left = link_tree(nodes, count / 2);
  node->right = link_tree(nodes + count / 2 + 1, count - count / 2 - 1);
  return node;
}

static __attribute__((noinline)) void build(bool movable, bool tree, double figures[FIGURES]) {
  struct node **kept = GLEANER_NEW_ARRAY(struct node *, SURVIVORS), *all = NULL;
  double start = now_ms();
  for (size_t i = 0; i < RECORDS; i++) {
    struct node *node = movable ? GLEANER_NEW_MOVABLE(struct node) : GLEANER_NEW(struct node);
    if (!kept || !node) GC_abort_on_oom();
    node->key = 1, node->left = all, all = node;
    if (i % ONE_IN == 0) kept[i / ONE_IN] = node;
  }
  figures[BUILD_MS] = now_ms() - start;
  figures[PEAK_MIB] = resident_mib();
  for (struct node *next; all; all = next) next = all->left, all->left = NULL;
  for (size_t i = SURVIVORS - 1; i > 0; i--) {
    struct node **other = &kept[(size_t)random() % (i + 1)], *node = *other;
    *other = kept[i], kept[i] = node;
  }
  for (size_t i = 1; i < SURVIVORS; i++) kept[i - 1]->right = kept[i];
  root = tree ? link_tree(kept, SURVIVORS) : kept[0];
  GC_free(kept);
}

static uint64_t sum(const struct node *node) {
  uint64_t total = 0;
  for (; node; node = node->right) total += node->key + (node->left ? sum(node->left) : 0);
  return total;
}

static double walk_ns(void) {
  double times[WALKS];
  for (int i = 0; i < WALKS; i++) {
    double start = now_ms();
    if (sum(*(struct node *volatile *)&root) != SURVIVORS) abort();
    times[i] = (now_ms() - start) * 1e6 / SURVIVORS;
  }
  return median(times, WALKS);
}

static void measure(bool movable, bool tree, double figures[FIGURES]) {
  build(movable, tree, figures);
  figures[WALK_BEFORE_NS] = walk_ns();
  double start = now_ms();
  GC_gcollect();
  figures[COLLECT_MS] = now_ms() - start;
  figures[FINAL_MIB] = resident_mib();
  figures[WALK_AFTER_NS] = walk_ns();
}

// Each run has a process of its own, and the two allocators take turns.
static void print_rows(bool tree) {
  double(*runs)[2][FIGURES] = mmap(NULL, ROUNDS * sizeof *runs, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
  for (int run = 0, status; run < 2 * ROUNDS; run++) {
    if (runs != MAP_FAILED && fork() == 0) {
      measure(run % 2, tree, runs[run / 2][run % 2]);
      _exit(0);
    }
    if (wait(&status) < 0 || status != 0) exit((fputs("a run has failed\n", stderr), 1));
  }
  for (int movable = 0; movable < 2; movable++) {
    printf("| %s | `%s` |", tree ? "tree" : "list", movable ? "GLEANER_NEW_MOVABLE" : "GLEANER_NEW");
    for (int figure = 0; figure < FIGURES; figure++) {
      double values[ROUNDS];
      for (int round = 0; round < ROUNDS; round++) values[round] = runs[round][movable][figure];
      printf(" %.1f |", median(values, ROUNDS));
    }
    puts("");
  }
}

int main(void) {
  puts("\n## Movable objects\n\n"
       "| shape | allocator | build ms | peak MiB | collect ms | then MiB | walk before, ns | walk after, ns |\n"
       "|---|---|--:|--:|--:|--:|--:|--:|");
  print_rows(false);
  print_rows(true);
}
