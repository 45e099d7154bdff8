// Resizing and freeing.
#include <gc/gc_mark.h>

#include "watch.h"

CASE(null_and_zero) {
  void *object = GC_realloc(NULL, 40);
  CHECK(filled_with(object, 0, 40) && GC_get_kind_and_size(object, NULL) == 1);
  CHECK(GC_realloc(object, 0) == NULL);
  CHECK_CMP(GC_get_expl_freed_bytes_since_gc(), ==, 48);
}

CASE(kind_and_contents_are_kept) {
  GC_init();
  for (int kind = 0; kind < 4; kind++) {
    char *object = memset(GC_generic_or_special_malloc(10, kind), 7, 10);
    for (size_t size = 10; size < 4 * MIB; size *= 3) {
      object = GC_realloc(object, size * 3);
      CHECK(filled_with(object, 7, size) && GC_get_kind_and_size(object, NULL) == kind);
      if (kind == 1 || kind == 2) CHECK(filled_with(object + size, 0, size * 2));
      memset(object, 7, size * 3);
    }
    object = GC_realloc(object, 20);
    CHECK(filled_with(object, 7, 20) && GC_get_kind_and_size(object, NULL) == kind);
    CHECK_CMP(GC_size(object), ==, 32);
  }
}

CASE(stays_in_place_while_half_full) {
  char *object = opaque(memset(GC_malloc(200), 7, 200));
  CHECK(opaque(GC_realloc(object, 207)) == object);
  CHECK(opaque(GC_realloc(object, 110)) == object);
  CHECK(filled_with(object, 7, 110) && filled_with(object + 110, 0, 98));
  CHECK(opaque(GC_realloc(object, 90)) != object);
}

CASE(moving_frees_the_old_object) {
  GC_disable();
  void *object = GC_malloc(100);
  size_t freed = GC_get_expl_freed_bytes_since_gc(), slot = GC_size(object);
  CHECK(GC_realloc(object, 1000));
  CHECK_CMP(GC_get_expl_freed_bytes_since_gc() - freed, ==, slot);
}

CASE(shrinking_drops_pointers) {
  EACH(i) {
    void **object = GC_malloc(200);
    object[0] = leaf(&kept);
    object[20] = leaf(&lost);
    roots[i] = GC_realloc(object, 120);
  }
  CHECK_FATES();
}

CASE(a_grown_large_object_is_searched_to_its_end) {
  for (int i = 0; i < 20; i++) {
    size_t words = 700 + (size_t)i * 450;
    void **object = GC_realloc(GC_malloc(words * 8), (words + 100) * 8);
    object[words + 99] = leaf(&kept);
    roots[i] = object;
  }
  collect();
  CHECK_KEPT(&kept);
}

CASE(freed_memory_is_reused_without_collecting) {
  GC_init();
  GC_disable();
  for (int kind = 0; kind < 4; kind++)
    for (size_t size = 24; size < MIB; size *= 7)
      for (size_t done = 0; done < 32 * MIB; done += size + 100)
        GC_free(opaque(GC_generic_or_special_malloc(size, kind)));
  CHECK_CMP(GC_get_heap_size(), <, 16 * MIB);
}

CASE(freeing_cancels_neither_finalizers_nor_links) {
  static void *link;
  GC_finalization_proc registered;
  char *object = opaque(GC_malloc(40));
  GC_register_finalizer(object, count_call, NULL, NULL, NULL);
  GC_general_register_disappearing_link(&link, object);
  GC_free(object);
  GC_register_finalizer(object, NULL, NULL, &registered, NULL);
  CHECK(registered == count_call && GC_unregister_disappearing_link(&link) == 1);
}
