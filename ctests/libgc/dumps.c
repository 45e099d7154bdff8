// Descriptions of the collector's state. Their wording is free; the addresses are not.
#include <gc/gc_inline.h>

#include "watch.h"

static void check_mentions(const char *text, const void *address) {
  char digits[20];
  snprintf(digits, sizeof digits, "%p", address);
  CHECK_CONTAINS(text, digits);
}

static void dump_with_title(void) { GC_dump_named("harvest"); }

CASE(a_dump_lists_roots_and_blocks) {
  void **range = calloc(4, sizeof *range);
  GC_add_roots(range, range + 4);
  range[0] = GC_malloc(100000);
  char *text = output_of(GC_dump);
  check_mentions(text, range);
  if (on_gleaner()) check_mentions(text, range[0]);
  CHECK_CONTAINS(output_of(dump_with_title), "harvest");
}

CASE(regions) {
  roots[0] = GC_malloc(100000);
  check_mentions(output_of(GC_dump_regions), roots[0]);
}

CASE(finalizers_and_links) {
  static void *short_link, *long_link;
  for (int i = 0; i < 3; i++) roots[i] = GC_malloc(8);
  GC_register_finalizer(roots[0], count_call, NULL, NULL, NULL);
  GC_general_register_disappearing_link(&short_link, roots[1]);
  GC_register_long_link(&long_link, roots[2]);
  char *text = output_of(GC_dump_finalization);
  for (int i = 0; i < 3; i++) check_mentions(text, roots[i]);
  check_mentions(text, &short_link);
  check_mentions(text, &long_link);
}

static void print_free_slots(void) { GC_print_free_list(2, 3); }

CASE(free_slots) {
  EACH(i) roots[i] = GC_malloc_uncollectable(40);
  GC_free(roots[7]);
  check_mentions(output_of(print_free_slots), roots[7]);
}

static void dump_regularly(void) {
  setenv("GC_DUMP_REGULARLY", "1", 1);
  GC_INIT();
  puts("initialised");
  fflush(stdout);
  GC_gcollect();
}

CASE(the_environment_asks_for_a_dump_at_each_collection) {
  CHECK_CONTAINS(strstr(output_of(dump_regularly), "initialised"), "GC Dump");
}
