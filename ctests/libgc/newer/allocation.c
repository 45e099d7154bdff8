// The newer allocators, and their debugging twins.
#include <gc/gc_inline.h>
#include <gc/gc_mark.h>
#include <gc/gc_typed.h>

#include "../watch.h"

static const volatile size_t TOO_MUCH = (size_t)1 << 60;

CASE(the_version_is_that_of_the_stack_pointer_corrector) {
  CHECK_CMP(GC_get_version(), ==, 0x080204);
  CHECK_CMP(GC_VERSION_MAJOR << 16 | GC_VERSION_MINOR << 8 | GC_VERSION_MICRO, ==, GC_get_version());
#undef GC_get_version
  CHECK_CMP(GC_get_version(), ==, 0x080202);
}

CASE(pages_are_aligned_zeroed_and_searched) {
  GC_set_warn_proc(GC_ignore_warn_proc);
  EACH(i) {
    size_t size = i * 300, pages = (size + 4095) / 4096 * 4096;
    char **object = roots[i] = i % 2 ? GC_valloc(size) : GC_pvalloc(size);
    CHECK((GC_word)object % 4096 == 0 && filled_with(opaque(object), 0, i % 2 ? size : pages));
    CHECK_CMP(GC_size(object), >=, i % 2 ? size : pages);
    *(char **)opaque(object) = leaf(&kept);
  }
  collect();
  CHECK_KEPT(&kept);
  CHECK(!GC_valloc(TOO_MUCH) && !GC_pvalloc(TOO_MUCH * 16 - 1));
}

static size_t freed_by(void (*call)(void *), void *object) {
  size_t before = GC_get_expl_freed_bytes_since_gc();
  call(object);
  return GC_get_expl_freed_bytes_since_gc() - before;
}

static void fail_to_grow(void *object) { CHECK(!GC_REALLOCF(object, TOO_MUCH)); }
static void shrink_to_nothing(void *object) { CHECK(!GC_reallocf(object, 0)); }
static void fail_to_grow_debug(void *object) { CHECK(!GC_debug_reallocf_replacement(object, TOO_MUCH)); }

static void resize_in_each_way(void) {
  GC_disable();
  GC_set_warn_proc(GC_ignore_warn_proc);
  CHECK(!strcmp(GC_reallocf(GC_strdup("text"), 5000), "text"));
  CHECK(!strcmp(GC_debug_reallocf(GC_debug_strdup("text", GC_EXTRAS), 5000, GC_EXTRAS), "text"));
  CHECK(GC_reallocf(NULL, 8) && !GC_reallocf(NULL, TOO_MUCH));
  CHECK_CMP(freed_by(fail_to_grow, GC_malloc(100)), ==, 112);
  CHECK_CMP(freed_by(shrink_to_nothing, GC_malloc(100)), ==, 112);
  CHECK_CMP(freed_by(fail_to_grow_debug, GC_debug_malloc_uncollectable_replacement(100)), >, 100);
}

CASE(a_resize_that_fails_frees_its_object_once) { CHECK(!strstr(output_of(resize_in_each_way), "twice")); }

// A neighbour keeps the block in use, and a free slot's first word is the allocator's.
CASE(a_free_wipes_as_much_as_it_is_told) {
  GC_disable();
  roots[0] = GC_malloc_atomic(200);
  char *some = memset(GC_malloc_atomic(200), 7, 200), *all = memset(GC_malloc_atomic(200), 7, 200), *next = memset(GC_malloc_atomic(200), 7, 200);
  GC_FREEZERO(some, 100);
  GC_FREEZEROALL(all);
  GC_freezero(NULL, 100);
  CHECK(filled_with(opaque(some + 8), 0, 92) && filled_with(opaque(some + 100), 7, 100));
  CHECK(filled_with(opaque(all + 8), 0, 192) && filled_with(next, 7, 200));
  CHECK_CMP(GC_get_expl_freed_bytes_since_gc(), ==, 2 * GC_size(next));
}

static void wipe_twice(void) {
  void *object = GC_malloc(40);
  GC_freezero(object, 40);
  GC_freezero(object, 40);
  CHECK(GC_malloc(40) != GC_malloc(40));
}

CASE(a_second_wipe_is_refused) { CHECK_CONTAINS(output_of(wipe_twice), "twice"); }

static void wipe_debug_objects(void) {
  roots[0] = GC_debug_malloc_atomic_uncollectable(99, GC_EXTRAS);
  char *object = memset(GC_debug_malloc_atomic_uncollectable(99, GC_EXTRAS), 7, 99);
  GC_debug_freezero(object, ~(size_t)0);
  GC_debug_freezero(NULL, 8);
  CHECK(!memchr(opaque(object), 7, 99));
  collect();
}

CASE(a_debug_free_wipes_no_guard) { CHECK(!*output_of(wipe_debug_objects)); }

CASE(debug_objects_come_in_each_kind) {
  EACH(i) {
    void **object = i % 2 ? GC_debug_malloc_uncollectable_replacement(8) : (roots[i] = GC_debug_generic_malloc(8, GC_I_NORMAL, GC_EXTRAS));
    CHECK(object == GC_USR_PTR_FROM_BASE(GC_base(object)));
    *(void **)opaque(object) = leaf(&kept);
    if (i % 2) *(void **)(roots[i] = GC_debug_generic_malloc(8, GC_I_PTRFREE, GC_EXTRAS)) = leaf(&lost);
  }
  CHECK_FATES();
}

static GC_ToggleRefStatus toggle(void *base) { return *(char *)GC_USR_PTR_FROM_BASE(base) ? GC_TOGGLE_REF_STRONG : GC_TOGGLE_REF_WEAK; }

CASE(debug_objects_are_toggled) {
  GC_set_toggleref_func(toggle);
  EACH(i) {
    char *object = watch(i % 2 ? &kept : &lost, GC_debug_malloc(8, GC_EXTRAS));
    *object = i % 2;
    CHECK_CMP(GC_debug_toggleref_add(object, 1), ==, GC_SUCCESS);
  }
  CHECK_FATES();
}

CASE(one_layout_serves_many_arrays) {
  enum { ELEMENTS = 50 };
  struct pair {
    void *hidden, *pointer;
  };
  GC_word bitmap[GC_BITMAP_SIZE(struct pair)] = {0};
  GC_set_bit(bitmap, GC_OFFSETOF_IN_PTRS(struct pair, pointer));
  GC_descr element = GC_make_descriptor(bitmap, GC_SIZEOF_IN_PTRS(struct pair));
  struct GC_calloc_typed_descr_s layout;
  CHECK(GC_calloc_prepare_explicitly_typed(&layout, sizeof layout, ELEMENTS, sizeof(struct pair), element));
  EACH(i) {
    struct pair *array = roots[i] = GC_calloc_do_explicitly_typed(&layout, sizeof layout);
    CHECK(filled_with(array, 0, ELEMENTS * sizeof *array));
    array[i % ELEMENTS] = (struct pair){leaf(&lost), leaf(&kept)};
  }
  CHECK_FATES();
  CHECK(!GC_calloc_prepare_explicitly_typed(&layout, sizeof layout, TOO_MUCH, sizeof(struct pair), element));
  CHECK(!GC_calloc_do_explicitly_typed(&layout, sizeof layout));
}

CASE(objects_have_their_extra_byte) {
  CHECK_CMP(GC_get_dont_add_byte_at_end(), ==, 0);
  CHECK_CMP(GC_size(GC_malloc(16)), >, 16);
}

static NOINLINE void collect_beside(char *object) {
  collect();
  GC_noop1_ptr(object);
}

CASE(a_pointer_lives_until_it_is_passed_on) {
  collect_beside(leaf(&kept));
  CHECK_KEPT(&kept);
}
