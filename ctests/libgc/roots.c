// Static data and registered ranges.
#include <gc/gc_mark.h>
#include <sys/mman.h>

#include "watch.h"

static NOINLINE void **fill(void *range, Watch *group) {
  EACH(i) ((void **)range)[i] = leaf(group);
  return (void **)opaque(range);
}

static void **new_range(void) { return calloc(COUNT + 2, sizeof(void *)); }

CASE(adding_and_removing) {
  void **range = new_range();
  GC_add_roots(range, range + COUNT);
  GC_add_roots(range, range + COUNT);
  fill(range, &kept);
  collect();
  CHECK_KEPT(&kept);
  GC_remove_roots(range, range + COUNT);
  collect();
  CHECK_LOST(&kept);
}

CASE(ranges_are_trimmed_to_whole_words) {
  EACH(i) {
    void **range = calloc(3, sizeof *range);
    GC_add_roots((char *)range + 1, (char *)(range + 3) - 1);
    range[i % 2 * 2] = leaf(&lost);
    range[1] = leaf(&kept);
  }
  CHECK_FATES();
}

CASE(a_longer_range_with_the_same_start_extends_it) {
  void **range = new_range();
  GC_add_roots(range, range + 1);
  GC_add_roots(range, range + COUNT);
  GC_add_roots(range, range + 2);
  fill(range, &kept);
  collect();
  CHECK_KEPT(&kept);
}

CASE(only_ranges_wholly_inside_are_removed) {
  void **range = new_range();
  GC_add_roots(range, range + COUNT);
  fill(range, &kept);
  GC_remove_roots(range + 1, range + COUNT + 1);
  GC_remove_roots(range, range + COUNT - 1);
  collect();
  CHECK_KEPT(&kept);
}

CASE(one_call_removes_many_ranges_which_may_then_be_unmapped) {
  char *area = mmap(NULL, 8 * MIB, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  CHECK(area != MAP_FAILED);
  EACH(i) {
    void **range = (void **)(area + i * 32 * KIB);
    GC_add_roots(range, range + KIB);
    range[KIB - 1] = leaf(&kept);
  }
  collect();
  CHECK_KEPT(&kept);
  GC_remove_roots(area, area + 8 * MIB);
  CHECK(munmap(area, 8 * MIB) == 0);
  collect();
  CHECK_LOST(&kept);
}

CASE(clearing_leaves_static_data) {
  void **range = new_range();
  GC_add_roots(range, range + COUNT);
  fill(range, &lost);
  fill((void *)roots, &kept);
  GC_clear_roots();
  CHECK_FATES();
}

CASE(no_dls_drops_the_programs_data_too) {
  GC_set_no_dls(1);
  GC_INIT();
  void **range = new_range();
  GC_add_roots(range, range + COUNT);
  fill(range, &kept);
  fill((void *)roots, &lost);
  CHECK_FATES();
}

CASE(no_dls_can_be_stored_after_initialisation) {
  GC_INIT();
  GC_no_dls = 1;
  GC_clear_roots();
  fill(GC_malloc_uncollectable(sizeof roots), &kept);
  fill((void *)roots, &lost);
  CHECK_FATES();
}

static void check_exclusion(void **range) {
  GC_exclude_static_roots(range + COUNT / 2, range + COUNT / 2 + COUNT);
  fill(range + COUNT / 2, &lost);
  EACH(i) range[i < COUNT / 2 ? i : COUNT + i] = leaf(&kept);
  CHECK_FATES();
}

CASE(excluding_static_data) {
  static void *range[2 * COUNT];
  GC_INIT();
  check_exclusion((void **)opaque(range));
}

CASE(excluding_part_of_an_added_range) {
  void **range = calloc(2 * COUNT, sizeof *range);
  GC_add_roots(range, range + 2 * COUNT);
  check_exclusion(range);
}

// In libgc this also drops the exclusion of its own tables.
GLEANER_CASE(clearing_the_exclusions) {
  GC_INIT();
  GC_exclude_static_roots((void *)roots, (void *)(roots + COUNT));
  GC_clear_exclusion_table();
  fill((void *)roots, &kept);
  collect();
  CHECK_KEPT(&kept);
}

static bool accept_program, saw_libc;

static int choose_segment(const char *file, void *start, size_t size) {
  saw_libc |= strstr(file, "libc.so") || strstr(file, "ld-musl");
  return accept_program || (size_t)((char *)roots - (char *)start) >= size;
}

CASE(a_callback_chooses_among_segments) {
  accept_program = true;
  GC_register_has_static_roots_callback(choose_segment);
  fill((void *)roots, &kept);
  collect();
  CHECK(saw_libc);
  CHECK_KEPT(&kept);
  accept_program = false;
  collect();
  CHECK_LOST(&kept);
}

CASE(found_and_added_roots_are_told_apart) {
  void **range = new_range();
  GC_add_roots(range, range + COUNT);
  GC_gcollect();
  CHECK(GC_is_tmp_root(&kept) && !GC_is_tmp_root(range) && !GC_is_tmp_root(GC_malloc(8)));
}
