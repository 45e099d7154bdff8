// A program that defines the profiler's hook hears of every free.
#include "../watch.h"

static GC_hidden_pointer objects[COUNT];
static int frees[COUNT];

void GC_free_profiler_hook(void *object) { EACH(i) frees[i] += objects[i] == GC_HIDE_POINTER(object); }

static NOINLINE void allocate(void) {
  GC_disable();
  EACH(i) objects[i] = GC_HIDE_POINTER(roots[i] = i % 2 ? GC_malloc(i * i) : GC_malloc_atomic(i));
  GC_enable();
}

CASE(of_each_explicit_free) {
  allocate();
  EACH(i) {
    CHECK_CMP(frees[i], ==, 0);
    GC_free(roots[i]);
    CHECK_CMP(frees[i], ==, 1);
  }
  collect_once();
  EACH(i) CHECK_CMP(frees[i], ==, 1);
}

CASE(of_each_object_that_is_collected) {
  allocate();
  collect_once();
  EACH(i) CHECK_CMP(frees[i], ==, 0);
  drop_roots();
  collect_once();
  collect_once();
  int once = 0;
  EACH(i) once += frees[i] == 1;
  CHECK_MOST(once);
}
