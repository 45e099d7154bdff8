// Writes a snapshot of objects that no global and no stack leads to.
#include <gc.h>
#include <gc/gc_mark.h>
#include <gleaner.h>
#include <stdlib.h>

static void **hidden;
static GC_push_other_roots_proc push_threads;

static void push_hidden(void) {
  GC_push_all(hidden, hidden + 1);
  push_threads();
}

static void build(void) {
  GC_MALLOC(200);
  void **holder = *hidden = GC_MALLOC(30), **uncollectable = GC_MALLOC_UNCOLLECTABLE(90);
  *holder = GC_MALLOC(60);
  *uncollectable = GC_MALLOC(120);
}

static void scrub(void) {
  volatile char frames[16384];
  for (size_t i = 0; i < sizeof frames; i++) frames[i] = 0;
}

int main(int argc, char **argv) {
  hidden = malloc(sizeof *hidden);
  push_threads = GC_get_push_other_roots();
  GC_set_push_other_roots(push_hidden);
  build();
  scrub();
  return argc != 2 || gleaner_snapshot(argv[1]) != 0;
}
