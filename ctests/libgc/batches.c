// Batch allocation and the inline free lists.
#include <gc/gc_inline.h>
#include <gc/gc_mark.h>

#include "watch.h"

static size_t check_list(void *list, size_t slot, int kind) {
  size_t length = 0;
  for (char *object = list; object; object = GC_NEXT(object), length++) {
    CHECK(GC_base(object) == object && GC_get_kind_and_size(object, NULL) == kind);
    CHECK_CMP(GC_size(object), >=, slot);
    // libgc adds the byte again when it has to grow the heap.
    if (slot <= 256 && on_gleaner()) CHECK_CMP(GC_size(object), ==, slot);
    if (kind == GC_I_NORMAL) CHECK(filled_with(object + 8, 0, slot - 8));
  }
  CHECK(length > 0);
  return length;
}

CASE(generic_batches_add_no_byte) {
  churn(MIB);
  collect();
  for (size_t size = 16; size < 40 * KIB; size += size < 512 ? 16 : size)
    for (int kind = GC_I_PTRFREE; kind <= GC_I_NORMAL; kind++) {
      void *list;
      GC_generic_malloc_many(size, kind, &list);
      check_list(list, size, kind);
    }
}

CASE(plain_batches_add_the_byte) {
  for (size_t size = 0; size < 300; size++)
    check_list(GC_malloc_many(size), (size + 16) & ~(size_t)15, GC_I_NORMAL);
}

CASE(a_list_lives_by_its_head) {
  void **head = GC_malloc_uncollectable(sizeof *head);
  *head = GC_malloc_many(40);
  size_t length = check_list(*head, 48, GC_I_NORMAL);
  for (int i = 0; i < 5; i++) collect();
  CHECK_CMP(check_list(*head, 48, GC_I_NORMAL), ==, length);
}

CASE(abandoned_lists_are_garbage) {
  EACH(i) watch(&lost, GC_malloc_many(40));
  collect();
  CHECK_LOST(&lost);
  for (int i = 0; i < 20000; i++) opaque(GC_malloc_many(200));
  CHECK_CMP(GC_get_heap_size(), <, 48 * MIB);
}

CASE(the_links_of_a_pointer_free_list_are_left_alone) {
  GC_init();
  void *list;
  GC_generic_malloc_many(32, GC_I_PTRFREE, &list);
  int length = 0;
  for (; list && length < COUNT; list = GC_NEXT(list)) roots[length++] = list;
  collect();
  for (int i = 1; i < length; i++) CHECK(GC_NEXT(roots[i - 1]) == roots[i]);
}

static void *lists[GC_TINY_FREELISTS], *atomic_lists[GC_TINY_FREELISTS];

CASE(inline_objects) {
  GC_INIT();
  for (size_t i = 0; i < 20000; i++) {
    size_t words = i % 60;
    void **object;
    GC_MALLOC_WORDS(object, words, lists);
    CHECK(GC_size(object) >= words * 8 && filled_with(object, 0, words * 8));
    memset(object, 0xff, words * 8);
    if (i < COUNT) object[0] = leaf(&kept), roots[i] = object;
  }
  collect();
  CHECK_KEPT(&kept);
}

CASE(inline_pointer_free_objects) {
  GC_INIT();
  GC_disable();
  EACH(i) {
    void **object;
    GC_MALLOC_ATOMIC_WORDS(object, 1 + (size_t)i % 60, atomic_lists);
    object[0] = leaf(&lost);
    roots[i] = watch(&kept, object);
  }
  GC_enable();
  CHECK_FATES();
}

CASE(inline_pairs) {
  GC_set_all_interior_pointers(0);
  GC_INIT();
  void **list = NULL;
  for (GC_word i = 0; i < 300000; i++) GC_CONS(list, i, list, lists);
  collect();
  for (GC_word i = 300000; i-- > 0; list = list[1]) CHECK((GC_word)list[0] == i);
  CHECK(list == NULL);
}

CASE(small_heads_count_direct_allocations) {
  GC_INIT();
  int direct = 0;
  lists[2] = (void *)1;
  EACH(i) {
    void *object;
    GC_FAST_MALLOC_GRANS(object, 2, lists, 30, GC_I_NORMAL, (direct++, GC_malloc(31)),
                         GC_NEXT(object) = NULL);
    CHECK(GC_size(object) == 32 && filled_with(object, 0, 32));
  }
  CHECK_CMP(direct, ==, 10);
}

CASE(allocation_by_kind) {
  for (int kind = GC_I_PTRFREE; kind <= GC_I_NORMAL; kind++) {
    CHECK_CMP(GC_get_kind_and_size(GC_malloc_kind(24, kind), NULL), ==, kind);
    CHECK_CMP(GC_get_kind_and_size(GC_malloc_kind_global(MIB, kind), NULL), ==, kind);
    CHECK_CMP(GC_size(GC_malloc_kind(32, kind)), ==, 48);
  }
}

static void *pop_pairs(void *unused) {
  void *own_lists[GC_TINY_FREELISTS] = {0};
  for (int round = 0; round < 40; round++) {
    void **list = NULL;
    for (GC_word i = 0; i < 10000; i++) GC_CONS(list, list, i, own_lists);
    for (GC_word i = 10000; i-- > 0; list = list[0]) CHECK((GC_word)list[1] == i);
  }
  return unused;
}

CASE(threads_pop_during_collections) {
  GC_INIT();
  pthread_t threads[4];
  for (int i = 0; i < 4; i++) CHECK(GC_pthread_create(&threads[i], NULL, pop_pairs, NULL) == 0);
  for (int i = 0; i < 50; i++) GC_gcollect();
  for (int i = 0; i < 4; i++) CHECK(GC_pthread_join(threads[i], NULL) == 0);
}
