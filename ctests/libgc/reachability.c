// Which objects are searched, and which words in them count as pointers.
#include <gc/gc_mark.h>

#include "watch.h"

static void *box(void *(*allocate)(size_t), size_t size, void *contents) {
  void **object = allocate(size);
  object[size / sizeof *object - 1] = contents;
  return opaque(object);
}

CASE(pointer_free_memory_is_not_searched) {
  void *(*allocators[])(size_t) = {GC_malloc_atomic, GC_malloc_atomic_uncollectable,
                                   GC_malloc_atomic_ignore_off_page, malloc};
  EACH(i) roots[i] = box(allocators[i % 4], 8 + (size_t)i * 80, leaf(&lost));
  collect();
  CHECK_LOST(&lost);
}

CASE(uncollectable_objects_are_roots_until_freed) {
  void **hidden = malloc(COUNT * sizeof *hidden);
  EACH(i) hidden[i] = box(GC_malloc_uncollectable, 8 + (size_t)i * 80, leaf(&kept));
  collect();
  CHECK_KEPT(&kept);
  EACH(i) GC_free(hidden[i]);
  collect();
  CHECK_LOST(&kept);
}

CASE(pointer_free_uncollectable_objects_stay) {
  EACH(i) watch(&kept, GC_malloc_atomic_uncollectable(8 + (size_t)i * 80));
  collect();
  CHECK_KEPT(&kept);
}

CASE(off_page_allocators_serve_every_size) {
  EACH(i) roots[i] = box(GC_malloc_ignore_off_page, 8 + (size_t)i * 160, leaf(&kept));
  EACH(i) watch(&lost, GC_malloc_atomic_ignore_off_page(8 + (size_t)i * 160));
  CHECK_FATES();
}

CASE(interior_and_end_pointers_count) {
  static Watch ends;
  EACH(i) {
    size_t size = (size_t)16 << i % 14;
    char *inside = (char *)watch(&kept, GC_malloc(size)) + (i % 2 ? size / 2 + 3 : 6);
    void **pair = GC_malloc(16);
    pair[0] = inside;
    pair[1] = (char *)watch(&ends, GC_malloc_atomic(size)) + size;
    roots[i] = pair;
  }
  collect();
  CHECK_KEPT(&kept);
  CHECK_KEPT(&ends);
}

CASE(the_last_word_of_a_request_is_searched) {
  EACH(i) roots[i] = box(GC_malloc, 8 + (size_t)i * 8, leaf(&kept));
  collect();
  CHECK_KEPT(&kept);
}

static void interior_pointers_off(void) {
  GC_set_all_interior_pointers(0);
  GC_INIT();
}

CASE(without_padding_the_last_word_is_searched) {
  interior_pointers_off();
  EACH(i) roots[i] = box(GC_malloc, 16 + (size_t)i * 16, leaf(&kept));
  collect();
  CHECK_KEPT(&kept);
}

CASE(static_data_needs_a_displacement) {
  static void *volatile others[COUNT];
  interior_pointers_off();
  GC_register_displacement(1);
  EACH(i) roots[i] = leaf(&kept) + i % 2, others[i] = leaf(&lost) + 2 + i % 40;
  CHECK_FATES();
  CHECK(others[0]);
}

CASE(the_heap_needs_a_displacement) {
  interior_pointers_off();
  GC_REGISTER_DISPLACEMENT(24);
  GC_register_displacement(4095);
  EACH(i) {
    void **pair = GC_malloc(16);
    pair[0] = i % 2 ? leaf(&kept) + 24 : (char *)watch(&kept, GC_malloc(50 * KIB)) + 4095;
    pair[1] = i % 2 ? leaf(&lost) + 16 : (char *)watch(&lost, GC_malloc(50 * KIB)) + 32 * KIB + 24;
    roots[i] = pair;
  }
  CHECK_FATES();
}

CASE(stacks_accept_any_interior_pointer) {
  interior_pointers_off();
  void *volatile held[COUNT];
  EACH(i) held[i] = i % 20 ? leaf(&kept) + 37 : (char *)watch(&kept, GC_malloc(MIB)) + MIB - 5;
  collect();
  CHECK_KEPT(&kept);
  CHECK(held[0]);
}

CASE(turning_interior_pointers_off_again_erases_displacements) {
  interior_pointers_off();
  GC_register_displacement(8);
  GC_set_all_interior_pointers(0);
  EACH(i) roots[i] = i % 2 ? leaf(&kept) : leaf(&lost) + 8;
  CHECK_FATES();
}

CASE(aligned_objects_need_no_displacement) {
  interior_pointers_off();
  EACH(i) roots[i] = watch(&kept, GC_memalign((size_t)32 << i % 7, 40));
  collect();
  CHECK_KEPT(&kept);
}

CASE(hidden_pointers_keep_nothing) {
  EACH(i) {
    char *object = leaf(&lost);
    roots[i] = (void *)GC_HIDE_POINTER(object);
    CHECK(GC_REVEAL_POINTER(roots[i]) == object);
  }
  collect();
  CHECK_LOST(&lost);
}

CASE(reachable_here) {
  char *first = leaf(&kept), *second = leaf(&kept);
  collect();
  CHECK_KEPT(&kept);
  GC_reachable_here(first);
  extern void GC_noop1(GC_word);
  GC_noop1((GC_word)second);
  CHECK(GC_clear_stack(first) == first);
}

CASE(write_barriers) {
  EACH(i) {
    void **object = GC_NEW_STUBBORN(void *);
    GC_CHANGE_STUBBORN(object);
    GC_PTR_STORE_AND_DIRTY(object, leaf(&kept));
    GC_END_STUBBORN_CHANGE(object);
    roots[i] = object;
  }
  collect();
  CHECK_KEPT(&kept);
}
