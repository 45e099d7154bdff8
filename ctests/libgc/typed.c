// Typed allocation obeys its bitmap exactly.
#include <gc/gc_typed.h>

#include "watch.h"

// Words 1, 4, 7... are pointers.
static GC_descr every_third(size_t words) {
  GC_INIT();
  GC_word *bitmap = calloc(words / GC_WORDSZ + 1, sizeof *bitmap);
  for (size_t i = 1; i < words; i += 3) GC_set_bit(bitmap, i);
  GC_descr descriptor = GC_make_descriptor(bitmap, words);
  memset(bitmap, 0xff, (words / GC_WORDSZ + 1) * sizeof *bitmap);
  return descriptor;
}

static void fill(void **element, size_t words, int i) {
  size_t strong = words - 2 - 3 * ((size_t)i % (words / 3));
  element[strong] = leaf(&kept);
  element[i % 2 ? strong + 1 : strong - 1] = leaf(&lost);
}

static void check_objects(void *(*allocate)(size_t, GC_descr), size_t words) {
  GC_descr descriptor = every_third(words);
  EACH(i) {
    roots[i] = allocate(words * 8, descriptor);
    CHECK(filled_with(roots[i], 0, words * 8) && GC_base(roots[i]) == roots[i]);
    fill(roots[i], words, i);
  }
  CHECK_FATES();
}

static void check_arrays(size_t count, size_t words) {
  GC_descr descriptor = every_third(words);
  EACH(i) {
    void **array = roots[i] = GC_CALLOC_EXPLICITLY_TYPED(count, words * 8, descriptor);
    CHECK(filled_with(array, 0, count * words * 8));
    fill(array + (count - 1 - (size_t)i * 7 % count) * words, words, i);
  }
  CHECK_FATES();
}

CASE(tiny) { check_objects(GC_malloc_explicitly_typed, 3); }
CASE(longest_inline_bitmap) { check_objects(GC_malloc_explicitly_typed, 63); }
CASE(shortest_extended_bitmap) { check_objects(GC_malloc_explicitly_typed, 66); }
CASE(large) { check_objects(GC_malloc_explicitly_typed, 6000); }
CASE(small_off_page) { check_objects(GC_malloc_explicitly_typed_ignore_off_page, 9); }
CASE(large_off_page) { check_objects(GC_malloc_explicitly_typed_ignore_off_page, 3000); }

CASE(without_interior_pointers) {
  GC_set_all_interior_pointers(0);
  check_objects(GC_malloc_explicitly_typed, 6);
}

CASE(array_of_one) { check_arrays(1, 6); }
CASE(short_array) { check_arrays(5, 3); }
CASE(long_array) { check_arrays(2000, 3); }
CASE(array_of_long_elements) { check_arrays(7, 90); }

typedef struct {
  void *key, *value, *next;
  GC_word hash;
} Entry;

CASE(a_weak_table_entry) {
  GC_INIT();
  GC_word bitmap[GC_BITMAP_SIZE(Entry)] = {0};
  GC_set_bit(bitmap, GC_WORD_OFFSET(Entry, value));
  GC_set_bit(bitmap, GC_WORD_OFFSET(Entry, next));
  CHECK(bitmap[0] == 6 && GC_get_bit(bitmap, 1) && !GC_get_bit(bitmap, 0));
  GC_descr descriptor = GC_make_descriptor(bitmap, GC_WORD_LEN(Entry));
  EACH(i) {
    Entry *entry = GC_MALLOC_EXPLICITLY_TYPED(sizeof *entry, descriptor);
    *entry = (Entry){leaf(&lost), leaf(&kept), roots[0], ~(GC_word)0};
    roots[0] = entry;
  }
  CHECK_FATES();
}

static void check_prefix(GC_word bitmap, int weak) {
  GC_INIT();
  GC_descr descriptor = GC_make_descriptor(&bitmap, 3);
  EACH(i) {
    void **object = roots[i] = GC_malloc_explicitly_typed(64, descriptor);
    object[weak] = leaf(&lost);
    if (bitmap) object[1] = leaf(&kept);
    else watch(&kept, object);
  }
  CHECK_FATES();
}

CASE(no_pointers) { check_prefix(0, 0); }
CASE(leading_pointers) { check_prefix(3, 2); }
CASE(bits_beyond_the_length_are_ignored) { check_prefix(0xff, 3); }

CASE(many_long_descriptors) {
  EACH(i) {
    size_t words = 66 + 3 * (size_t)i;
    fill(roots[i] = GC_malloc_explicitly_typed(words * 8, every_third(words)), words, i);
  }
  CHECK_FATES();
}

CASE(typed_objects_are_collected) {
  GC_descr descriptor = every_third(6);
  EACH(i) watch(&lost, i % 2 ? GC_malloc_explicitly_typed(48, descriptor)
                             : GC_calloc_explicitly_typed(100, 48, descriptor));
  collect();
  CHECK_LOST(&lost);
}

CASE(an_array_that_overflows_is_refused) {
  GC_descr descriptor = every_third(3);
  GC_set_warn_proc(GC_ignore_warn_proc);
  volatile size_t count = (size_t)-1 / 24 + 2;
  CHECK(GC_calloc_explicitly_typed(count, 24, descriptor) == NULL);
}
