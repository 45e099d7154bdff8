// Sizes, alignment, and finding an object from an address.
#include <errno.h>
#include <gc/gc_mark.h>
#include <stdint.h>

#include "watch.h"

static size_t next_size(size_t size) { return size + 1 + size / 37; }

static void check_sizes(size_t extra_byte) {
  for (size_t size = 0; size < 4 * MIB; size = next_size(size)) {
    char *object = size % 2 ? GC_malloc(size) : GC_malloc_atomic(size);
    size_t least = size + extra_byte ? (size + extra_byte + 15) & ~(size_t)15 : 16;
    size_t slot = GC_size(object);
    CHECK((uintptr_t)object % 16 == 0 && slot % 16 == 0);
    CHECK_CMP(slot, >=, least);
    CHECK_CMP(slot, <=, least <= 256 ? least : 2 * least);
    CHECK(GC_base(object) == object && GC_base(object + size / 2) == object);
    CHECK(GC_base(object + least - 1) == object && GC_is_heap_ptr(object + least - 1));
  }
}

CASE(sizes_with_interior_pointers) { check_sizes(1); }

CASE(sizes_without_interior_pointers) {
  GC_set_all_interior_pointers(0);
  check_sizes(0);
}

CASE(empty_objects_are_distinct) {
  EACH(i) roots[i] = GC_malloc(0);
  EACH(i) EACH(j) CHECK(roots[i] && (i == j || roots[i] != roots[j]));
}

CASE(small_uncollectable_objects_have_no_extra_byte) {
  CHECK_CMP(GC_size(GC_malloc_uncollectable(16)), ==, 16);
  CHECK_CMP(GC_size(GC_malloc_atomic_uncollectable(32)), ==, 32);
}

CASE(size_map) {
  GC_init();
  size_t largest = GC_get_size_map_at(-1);
  for (int size = 0; size <= 300; size++) {
    size_t slot = GC_size(GC_malloc(size));
    CHECK_CMP(GC_get_size_map_at(size), ==, slot);
  }
  CHECK(largest == SIZE_MAX || largest >= 2048);
  CHECK(GC_get_size_map_at(16 * MIB) == SIZE_MAX);
}

CASE(addresses_outside_the_heap) {
  int local;
  void *outside[] = {NULL, &local, &kept, "literal", malloc(8), (void *)8, (void *)-16};
  roots[0] = GC_malloc(8);
  for (size_t i = 0; i < LENGTH(outside); i++)
    CHECK(!GC_base(outside[i]) && !GC_is_heap_ptr(outside[i]));
}

CASE(traced_memory_is_zero) {
  void *(*allocators[])(size_t) = {GC_malloc, GC_malloc_uncollectable, GC_malloc_ignore_off_page,
                                   GC_malloc_stubborn};
  for (int round = 0; round < 8; round++) {
    for (size_t size = 1; size < 200 * KIB; size = next_size(size)) {
      char *object = allocators[round % 4](size);
      CHECK(filled_with(object, 0, size));
      opaque(memset(object, 0xff, size));
      if (round % 4 == 1 || size % 3 == 0) GC_free(object);
    }
    GC_gcollect();
  }
}

CASE(kinds) {
  size_t size = 0;
  void *object = GC_malloc(100);
  CHECK_CMP(GC_get_kind_and_size(object, &size), ==, 1);
  CHECK_CMP(size, ==, GC_size(object));
  CHECK_CMP(GC_get_kind_and_size(GC_malloc_atomic(MIB), NULL), ==, 0);
  CHECK_CMP(GC_get_kind_and_size(GC_malloc_uncollectable(8), NULL), ==, 2);
  CHECK_CMP(GC_get_kind_and_size(GC_malloc_atomic_uncollectable(8), NULL), ==, 3);
  for (int kind = 0; kind < 4; kind++)
    CHECK_CMP(GC_get_kind_and_size(GC_generic_or_special_malloc(40, kind), NULL), ==, kind);
}

CASE(aligned_objects) {
  EACH(i) {
    size_t alignment = (size_t)8 << i % 10, size = 1 + (size_t)i * 37;
    void *object = GC_memalign(alignment, size);
    if (i % 2) CHECK(GC_posix_memalign(&object, alignment, size) == 0);
    CHECK((uintptr_t)opaque(object) % alignment == 0 && filled_with(object, 0, size));
    roots[i] = watch(&kept, object);
  }
  collect();
  CHECK_KEPT(&kept);
}

CASE(bad_alignments) {
  void *object = NULL;
  CHECK(GC_posix_memalign(&object, 24, 8) == EINVAL && GC_posix_memalign(&object, 2, 8) == EINVAL);
  CHECK(GC_posix_memalign(&object, 0, 8) == EINVAL && !object);
}

CASE(strings) {
  char *copy = GC_strdup("gleaning");
  CHECK(strcmp(copy, "gleaning") == 0 && GC_get_kind_and_size(copy, NULL) == 0);
  CHECK(strcmp(GC_strndup(copy, 5), "glean") == 0 && strcmp(GC_strndup(copy, 99), copy) == 0);
  CHECK(strcmp(GC_strndup(copy, 0), "") == 0 && GC_strdup(NULL) == NULL);
}
