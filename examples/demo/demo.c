// Allocates gigabytes and frees nothing. The collector keeps the heap small.
#include <gc.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/resource.h>

#define MIB (1024.0 * 1024.0)

enum { KEPT = 16, DEPTH = 12, REPORTS = 8, TREES_A_REPORT = 2048 };

struct tree {
  struct tree *left, *right;
  long label;
};

static struct tree *grow(int depth, long label) {
  if (depth == 0) return NULL;
  struct tree *tree = GC_MALLOC(sizeof *tree);
  if (!tree) {
    fputs("out of memory\n", stderr);
    exit(1);
  }
  *tree = (struct tree){grow(depth - 1, label), grow(depth - 1, label), label};
  return tree;
}

static long count_labelled(const struct tree *tree, long label) {
  if (!tree) return 0;
  return (tree->label == label) + count_labelled(tree->left, label) + count_labelled(tree->right, label);
}

static void report(void) {
  struct rusage usage;
  getrusage(RUSAGE_SELF, &usage);
  printf("%9.0f MiB %7.1f MiB %10.1f MiB %12lu\n", GC_get_total_bytes() / MIB, GC_get_heap_size() / MIB,
         usage.ru_maxrss / 1024.0, (unsigned long)GC_get_gc_no());
}

int main(void) {
  GC_INIT();
  struct tree *kept[KEPT] = {0};
  printf("%13s %11s %14s %12s\n", "allocated", "heap", "peak resident", "collections");
  for (long i = 0; i < REPORTS * TREES_A_REPORT; i++) {
    if (i >= KEPT && count_labelled(kept[i % KEPT], i - KEPT) != (1 << DEPTH) - 1) {
      fprintf(stderr, "tree %ld was damaged\n", i - KEPT);
      return 1;
    }
    kept[i % KEPT] = grow(DEPTH, i); // the tree that was here is now garbage
    if ((i + 1) % TREES_A_REPORT == 0) report();
  }
  puts("Nothing was freed, and every tree was intact for as long as it was kept.");
}
