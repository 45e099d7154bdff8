// A library that uses the collector, from its constructor on.
#include "witness.h"

static void *volatile held;

__attribute__((constructor)) static void load(void) {
  held = make_witness(1);
  GC_gcollect();
}

__attribute__((destructor)) static void unload(void) {
  GC_gcollect();
  CHECK(is_intact(held, 1));
}
