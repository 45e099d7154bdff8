// Custom kinds and the four forms of descriptor.
#include <gc/gc_inline.h>
#include <gc/gc_mark.h>

#include "watch.h"

#define WORD_BIT(index) ((GC_word)1 << (63 - (index)))

static int new_kind(GC_word descriptor, int add_size) {
  GC_INIT();
  return (int)GC_new_kind(GC_new_free_list(), descriptor, add_size, 1);
}

// Fills the roots with objects of many sizes that have one strong and one weak word.
static NOINLINE void populate(int kind, int strong, int weak, GC_word word_0) {
  EACH(i) {
    size_t size = 8 * (size_t)(1 + (strong > weak ? strong : weak)) + (size_t)i * (i % 2 ? 8 : 200);
    void **object = i % 3 ? GC_generic_malloc(size, kind) : GC_generic_malloc_ignore_off_page(size, kind);
    CHECK(filled_with(object, 0, size) && GC_get_kind_and_size(object, NULL) == kind);
    object[0] = (void *)word_0;
    roots[i] = object;
    object[strong] = leaf(&kept);
    object[weak] = leaf(&lost);
  }
}

static void *make_inner(void *unused) {
  CHECK_CMP(GC_new_kind_inner(GC_new_free_list_inner(), GC_DS_LENGTH, 1, 1), ==, 5);
  return unused;
}

CASE(kinds_are_numbered_from_four) {
  CHECK_CMP(new_kind(GC_DS_LENGTH, 0), ==, 4);
  GC_call_with_alloc_lock(make_inner, NULL);
  for (int kind = 6; kind < 16; kind++) {
    CHECK_CMP(new_kind(GC_DS_LENGTH, 1), ==, kind);
    CHECK_CMP(GC_get_kind_and_size(GC_malloc_kind(24, kind), NULL), ==, kind);
  }
}

CASE(length_descriptor) {
  populate(new_kind(24 | GC_DS_LENGTH, 0), 2, 3, 0);
  CHECK_FATES();
}

CASE(length_relative_to_the_size) {
  GC_set_all_interior_pointers(0);
  int kind = new_kind((GC_word)-16 | GC_DS_LENGTH, 1);
  EACH(i) {
    void **object = GC_generic_malloc(32 + (size_t)i * 16, kind);
    size_t words = GC_size(object) / 8;
    roots[i] = object;
    ((void **)roots[i])[words - 3] = leaf(&kept);
    ((void **)roots[i])[words - 2] = leaf(&lost);
  }
  CHECK_FATES();
}

CASE(bitmap_descriptor) {
  populate(new_kind(WORD_BIT(1) | WORD_BIT(61) | GC_DS_BITMAP, 0), 61, 60, 0);
  CHECK_FATES();
}

CASE(the_top_bit_is_word_zero) {
  populate(new_kind(WORD_BIT(0) | GC_DS_BITMAP, 0), 0, 1, 0);
  CHECK_FATES();
}

CASE(descriptor_in_the_object) {
  populate(new_kind(0 | GC_DS_PER_OBJECT, 0), 3, 2, WORD_BIT(3) | GC_DS_BITMAP);
  CHECK_FATES();
}

CASE(descriptor_in_the_type) {
  static const GC_word type[] = {0, 0, WORD_BIT(2) | GC_DS_BITMAP};
  populate(new_kind((GC_word)(-16 - GC_INDIR_PER_OBJ_BIAS) | GC_DS_PER_OBJECT, 0), 2, 1, (GC_word)type);
  CHECK_FATES();
}

CASE(realloc_and_batches_keep_a_custom_kind) {
  int kind = new_kind(8 | GC_DS_LENGTH, 0);
  populate(kind, 0, 1, 0);
  EACH(i) roots[i] = GC_realloc(roots[i], 3 * GC_size(roots[i]));
  EACH(i) CHECK_CMP(GC_get_kind_and_size(roots[i], NULL), ==, kind);
  CHECK_FATES();
  void *list;
  GC_generic_malloc_many(32, kind, &list);
  CHECK_CMP(GC_get_kind_and_size(list, NULL), ==, kind);
}

CASE(custom_objects_are_collected_and_zeroed) {
  int kind = new_kind(GC_DS_LENGTH, 1);
  for (int i = 0; i < 500000; i++) {
    char *object = GC_GENERIC_OR_SPECIAL_MALLOC(120, kind);
    CHECK(object[0] == 0 && object[119] == 0);
    opaque(memset(object, 0xff, 120));
  }
  CHECK_CMP(GC_get_heap_size(), <, 32 * MIB);
}

CASE(generic_uncollectable_objects) {
  GC_INIT();
  EACH(i) *(void **)opaque(GC_generic_malloc_uncollectable(8, 2)) = leaf(&kept);
  EACH(i) *(void **)opaque(GC_generic_malloc_uncollectable(8, 3)) = leaf(&lost);
  CHECK_FATES();
}
