// The collector can be started before main, and is then inherited by each case.
#include "watch.h"

__attribute__((constructor)) static void allocate_early(void) {
  GC_set_free_space_divisor(5);
  GC_INIT();
  EACH(i) roots[i] = leaf(&kept), leaf(&lost);
}

CASE(early_objects_are_ordinary) {
  CHECK_CMP(GC_get_free_space_divisor(), ==, 5);
  CHECK_FATES();
}

CASE(the_whole_stack_is_searched) {
  static Watch local;
  void *volatile held[COUNT];
  EACH(i) held[i] = leaf(&local);
  collect();
  CHECK_KEPT(&local);
  CHECK(held[0]);
}
