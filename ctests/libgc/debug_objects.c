// Debug objects: their layout, and how overwrites and bad frees are reported.
#define GC_DEBUG
#include <gc/gc_disclaim.h>
#include <gc/gc_mark.h>
#include <sys/mman.h>

#include "watch.h"

typedef void *Allocator(size_t, const char *, int);

static Allocator *const allocators[] = {GC_debug_malloc_atomic,
                                        GC_debug_malloc,
                                        GC_debug_malloc_uncollectable,
                                        GC_debug_malloc_atomic_uncollectable,
                                        GC_debug_malloc_atomic_ignore_off_page,
                                        GC_debug_malloc_ignore_off_page};

static int kind_of(void *object) { return GC_get_kind_and_size(GC_base(object), NULL); }

static void use_correctly(void) {
  EACH(i) {
    size_t size = (size_t)(i < 100 ? i : i * i);
    char *object = roots[i] = allocators[i % 6](size, GC_EXTRAS);
    CHECK(object == GC_USR_PTR_FROM_BASE(GC_base(object)) && (GC_word)object % 16 == 0);
    CHECK_CMP(kind_of(object), ==, i % 6 % 4);
    if (kind_of(object) == 1 || kind_of(object) == 2) CHECK(filled_with(object, 0, size));
    memset(object, 0xff, size);
  }
  CHECK_CMP(GC_get_debug_header_size(), ==, 32);
  collect();
  EACH(i) GC_FREE(roots[i]);
  GC_FREE(NULL);
  collect();
}

CASE(correct_use_prints_nothing) { CHECK_CMP(strlen(output_of(use_correctly)), ==, 0); }

static void use_without_interior_pointers(void) {
  GC_set_all_interior_pointers(0);
  use_correctly();
}

CASE(nor_without_interior_pointers) {
  CHECK_CMP(strlen(output_of(use_without_interior_pointers)), ==, 0);
}

CASE(the_header_is_a_displacement) {
  GC_set_all_interior_pointers(0);
  GC_INIT();
  GC_REGISTER_DISPLACEMENT(3);
  EACH(i) {
    void **object = watch(&kept, GC_MALLOC(16));
    object[1] = (char *)watch(&lost, GC_MALLOC(40)) + 8;
    roots[i] = (char *)object + i % 2 * 3;
  }
  CHECK_FATES();
}

CASE(a_finalizer_closure_may_be_a_debug_object) {
  static int calls;
  GC_set_all_interior_pointers(0);
  GC_init_finalized_malloc();
  EACH(i) {
    struct GC_finalizer_closure *closure = watch(&kept, GC_NEW_ATOMIC(struct GC_finalizer_closure));
    *closure = (struct GC_finalizer_closure){count_call, &calls};
    roots[i] = GC_finalized_malloc(8, closure);
  }
  collect();
  CHECK_KEPT(&kept);
}

CASE(other_allocators) {
  CHECK(strcmp(GC_STRDUP("gleaning"), "gleaning") == 0 && !GC_STRDUP(NULL));
  char *part = GC_STRNDUP("gleaning", 5);
  CHECK(strcmp(part, "glean") == 0 && kind_of(part) == 0 && part - 32 == GC_base(part));
  CHECK_CMP(kind_of(GC_debug_malloc_stubborn(8, GC_EXTRAS)), ==, 1);
  CHECK_CMP(kind_of(GC_debug_realloc_replacement(GC_debug_malloc_replacement(8), 80)), ==, 1);
  for (int kind = 0; kind < 4; kind++)
    CHECK_CMP(kind_of(GC_GENERIC_OR_SPECIAL_MALLOC(8, kind)), ==, kind);
}

CASE(resizing_keeps_kind_and_contents) {
  for (int kind = 0; kind < 4; kind++) {
    char *object = memset(allocators[kind](10, GC_EXTRAS), 7, 10);
    object = GC_REALLOC(object, 5000);
    CHECK(filled_with(object, 7, 10) && kind_of(object) == kind);
    if (kind == 1) CHECK(filled_with(object + 10, 0, 4990));
    object = GC_REALLOC(object, 3);
    CHECK(filled_with(object, 7, 3) && !GC_REALLOC(object, 0));
  }
  CHECK(filled_with(GC_REALLOC(NULL, 24), 0, 24));
}

static int finalized;

static void expect_user_address(void *object, void *data) {
  CHECK(object == GC_USR_PTR_FROM_BASE(GC_base(object)) && filled_with(data, 0x5a, LEAF_BYTES));
  finalized++;
}

CASE(finalizers_see_the_users_address) {
  __typeof__(GC_debug_register_finalizer) *const calls[] = {
      GC_debug_register_finalizer, GC_debug_register_finalizer_ignore_self,
      GC_debug_register_finalizer_no_order, GC_debug_register_finalizer_unreachable};
  EACH(i) {
    GC_finalization_proc previous = count_call;
    void *data = NULL, *object = roots[i] = GC_MALLOC(8);
    calls[i % 4](object, count_call, &finalized, &previous, NULL);
    CHECK(!previous);
    calls[i % 4](object, expect_user_address, leaf(&kept), &previous, &data);
    CHECK(previous == count_call && data == &finalized);
  }
  collect();
  CHECK_KEPT(&kept);
  drop_roots();
  collect();
  CHECK_MOST(finalized);
}

static int cancelled, replaced, succeeded;

static void expect_base(void *object, void *counter) {
  CHECK(object == GC_base(object));
  ++*(int *)counter;
}

static void expect_past_header(void *object, void *counter) {
  CHECK(object == GC_USR_PTR_FROM_BASE(GC_base(object)));
  ++*(int *)counter;
}

static void replace_across_addresses(void) {
  EACH(i) {
    void *object = GC_MALLOC(40), *base = GC_base(object);
    if (i % 2) {
      GC_REGISTER_FINALIZER(object, expect_past_header, &replaced, NULL, NULL);
      GC_register_finalizer(base, expect_base, &succeeded, NULL, NULL);
    } else {
      GC_register_finalizer(base, expect_base, &replaced, NULL, NULL);
      GC_REGISTER_FINALIZER(object, expect_past_header, &succeeded, NULL, NULL);
    }
    object = GC_MALLOC(40);
    GC_REGISTER_FINALIZER(object, expect_past_header, &cancelled, NULL, NULL);
    GC_register_finalizer(GC_base(object), NULL, NULL, NULL, NULL);
  }
  collect();
  CHECK_CMP(cancelled + replaced, ==, 0);
  CHECK_MOST(succeeded);
}

// libgc remarks on some of these.
CASE(both_addresses_name_one_finalizer) {
  Outcome outcome = outcome_of(replace_across_addresses);
  CHECK_CMP(outcome.status, ==, 0);
}

// As the constructor of gc_cleanup does.
CASE(a_finalizer_taken_at_the_base_can_be_called_or_put_back) {
  EACH(i) {
    GC_finalization_proc previous;
    void *data, *object = roots[i] = GC_MALLOC(8), *base = GC_base(object);
    GC_REGISTER_FINALIZER(object, expect_user_address, leaf(&kept), NULL, NULL);
    GC_register_finalizer(base, count_call, &replaced, &previous, &data);
    if (i % 100 == 0) collect();
    previous(base, data);
    GC_register_finalizer(base, previous, data, NULL, NULL);
    if (i % 2) continue;
    GC_REGISTER_FINALIZER(object, NULL, NULL, &previous, &data);
    CHECK(previous == expect_user_address);
    GC_REGISTER_FINALIZER(object, previous, data, NULL, NULL);
  }
  CHECK_CMP(finalized, ==, COUNT);
  finalized = 0;
  drop_roots();
  collect();
  CHECK_MOST(finalized);
  CHECK_CMP(replaced, ==, 0);
}

CASE(the_last_word_is_zero) {
  for (size_t size = 1; size < 70 * KIB; size += 1 + size / 16) {
    size_t whole = (size + 7) / 8 * 8;
    CHECK(filled_with(opaque(GC_MALLOC(size)), 0, whole));
    CHECK(filled_with(opaque(GC_MALLOC_UNCOLLECTABLE(size)), 0, whole));
    CHECK(filled_with(opaque(GC_REALLOC(GC_MALLOC(1), size)), 0, whole));
  }
}

CASE(a_free_counts_at_once) {
  GC_INIT();
  GC_disable();
  for (int kind = 0; kind < 4; kind++) {
    for (size_t size = 0; size < 100 * KIB; size = 3 * size + 1) {
      void *object = allocators[kind](size, GC_EXTRAS);
      size_t room = GC_size(GC_base(object)), before = GC_get_expl_freed_bytes_since_gc();
      if (size < 200) CHECK_CMP(room, ==, (size + 40 + 15) / 16 * 16);
      GC_FREE(object);
      CHECK_CMP(GC_get_expl_freed_bytes_since_gc() - before, ==, room);
    }
  }
  GC_enable();
  collect();
  CHECK_CMP(GC_get_expl_freed_bytes_since_gc(), ==, 0);
}

CASE(links_take_the_users_address) {
  static GC_hidden_pointer links[COUNT];
  EACH(i) {
    links[i] = 1;
    GC_GENERAL_REGISTER_DISAPPEARING_LINK((void **)&links[i], GC_MALLOC(8));
  }
  collect();
  int cleared = 0;
  EACH(i) cleared += !links[i];
  CHECK_MOST(cleared);
}

static size_t size;
static ptrdiff_t offset;
static void (*then)(void);

static void free_it(void) { GC_FREE(roots[0]); }
static void resize_it(void) { roots[0] = GC_REALLOC(roots[0], 2 * size); }

static void overwrite(void) {
  roots[0] = GC_debug_malloc(size, "orchard.c", 41);
  opaque(roots[0])[offset] ^= 0x55;
  then();
}

static void check_overwrite(size_t bytes, ptrdiff_t at, void (*action)(void)) {
  size = bytes, offset = at, then = action;
  char *text = output_of(overwrite);
  CHECK_CONTAINS(text, "smashed");
  if (at >= 0) CHECK_CONTAINS(text, "orchard.c:41");
}

CASE(overwrites_are_found) {
  void (*actions[])(void) = {collect, free_it, resize_it};
  for (size_t i = 0; i < LENGTH(actions); i++) {
    check_overwrite(24, 24, actions[i]);
    check_overwrite(24, -1, actions[i]);
    check_overwrite(100 * KIB, 100 * KIB + 7, actions[i]);
  }
}

CASE(the_word_after_the_last_is_guarded_at_every_size) {
  for (size_t bytes = 0; bytes < 34; bytes++) check_overwrite(bytes, (ptrdiff_t)(bytes + 7) / 8 * 8, free_it);
}

static void write_whole_words(void) {
  EACH(i) roots[i] = memset(opaque(allocators[i % 6]((size_t)i, GC_EXTRAS)), 1, (size_t)(i + 7) / 8 * 8);
  collect();
  EACH(i) GC_FREE(roots[i]);
}

CASE(the_last_word_is_all_the_programs) { CHECK_CMP(strlen(output_of(write_whole_words)), ==, 0); }

CASE(the_slots_last_word_is_guarded) {
  for (size_t bytes = 16; bytes < 200; bytes += 48) check_overwrite(bytes, (ptrdiff_t)bytes + 8, free_it);
}

GLEANER_CASE(so_is_all_before_it) {
  const size_t bytes = 800;
  size_t room = GC_size(GC_base(GC_MALLOC(bytes))) - GC_get_debug_header_size();
  for (size_t at = bytes; at < room; at += 23) check_overwrite(bytes, (ptrdiff_t)at, at % 2 ? free_it : collect);
}

static void overwrite_garbage(void) {
  EACH(i) opaque(GC_debug_malloc(24, "orchard.c", 41))[24] = 0;
  collect();
}

GLEANER_CASE(an_overwritten_object_is_reported_as_it_dies) {
  CHECK_CMP(occurrences(output_of(overwrite_garbage), "orchard.c:41"), ==, COUNT);
}

static volatile int working = 1;

static void *make_and_free(void *unused) {
  for (size_t i = 0; working; i++) {
    size_t bytes = 9 + i % 7;
    GC_FREE(memset(allocators[i / 64 % 4](bytes, GC_EXTRAS), 1, bytes));
  }
  return unused;
}

static void collect_beside_workers(void) {
  pthread_t threads[2];
  GC_INIT();
  for (size_t i = 0; i < LENGTH(threads); i++) CHECK(GC_pthread_create(&threads[i], NULL, make_and_free, NULL) == 0);
  for (int i = 0; i < 200; i++) GC_gcollect();
  working = 0;
  for (size_t i = 0; i < LENGTH(threads); i++) CHECK(GC_pthread_join(threads[i], NULL) == 0);
}

GLEANER_CASE(objects_that_other_threads_are_making_and_freeing_are_not_reported) {
  CHECK_CMP(strlen(output_of(collect_beside_workers)), ==, 0);
}

GLEANER_CASE(a_protected_plain_object_is_not_read) {
  roots[0] = GC_MALLOC_ATOMIC(64 * KIB);
  size_t page = (size_t)sysconf(_SC_PAGESIZE);
  // The object's first page, unless other objects lie on that too.
  GC_word stack = (GC_word)(roots[1] = GC_malloc_atomic(16 * page)), guard = (stack + page - 4096) & -page;
  CHECK(mprotect((void *)guard, page, PROT_NONE) == 0);
  collect();
  CHECK(mprotect((void *)guard, page, PROT_READ | PROT_WRITE) == 0);
}

GLEANER_CASE(the_header_stays_a_displacement_when_interior_pointers_go) {
  EACH(i) roots[i] = watch(&kept, GC_MALLOC(16));
  GC_set_all_interior_pointers(0);
  collect();
  CHECK_KEPT(&kept);
}

static void collect_thrice(void) {
  for (int i = 0; i < 3; i++) collect();
}

GLEANER_CASE(an_overwrite_is_reported_once) {
  size = offset = 24, then = collect_thrice;
  CHECK_CMP(occurrences(output_of(overwrite), "orchard.c:41"), ==, 1);
}

GLEANER_CASE(any_part_of_the_header_may_be_overwritten) {
  for (ptrdiff_t at = -32; at < 0; at++) {
    check_overwrite(24, at, free_it);
    check_overwrite(24, at, collect);
  }
}

static void free_twice(void) {
  roots[0] = GC_debug_malloc(24, "orchard.c", 41);
  free_it();
  free_it();
  collect();
}

CASE(a_second_free_is_reported) { CHECK_CONTAINS(output_of(free_twice), "previously deallocated"); }

CASE(freed_contents_are_overwritten) {
  void **object = roots[0] = GC_MALLOC(COUNT * sizeof *object);
  EACH(i) object[i] = leaf(&lost);
  free_it();
  collect();
  CHECK_LOST(&lost);
}

static void free_plain_object(void) { GC_FREE(GC_malloc(8)); }

// libgc reports it and then crashes.
GLEANER_CASE(freeing_a_plain_object_is_reported) {
  CHECK_CONTAINS(output_of(free_plain_object), "debugging info");
}

static void free_with_the_plain_call(void) {
  for (int kind = 0; kind < 4; kind++) {
    void *object = allocators[kind](24, GC_EXTRAS);
    size_t before = GC_get_expl_freed_bytes_since_gc();
    GC_free(object);
    CHECK_CMP(GC_get_expl_freed_bytes_since_gc() - before, ==, 64);
  }
  collect();
}

GLEANER_CASE(the_plain_call_frees_a_debug_object) { CHECK_CMP(strlen(output_of(free_with_the_plain_call)), ==, 0); }

static void free_foreign_pointer(void) {
  GC_INIT();
  GC_FREE(&size);
}

CASE(freeing_a_foreign_pointer_aborts) {
  Outcome outcome = outcome_of(free_foreign_pointer);
  CHECK(aborted(outcome));
  CHECK_CONTAINS(outcome.text, "Invalid pointer");
}

static void overwrite_fatally(void) {
  setenv("GC_ABORT_ON_LEAK", "1", 1);
  size = offset = 24, then = collect;
  overwrite();
}

CASE(the_environment_can_make_an_overwrite_fatal) { CHECK(aborted(outcome_of(overwrite_fatally))); }

static void reuse_slots_for_plain_objects(void) {
  EACH(i) GC_free(GC_base(GC_MALLOC(24)));
  EACH(i) opaque(GC_MALLOC_ATOMIC(24));
  collect_once();
  EACH(i) roots[i] = memset(i % 2 ? GC_malloc(60) : GC_malloc_atomic(60), 1, 12);
  collect();
}

GLEANER_CASE(a_plain_object_in_a_used_slot_is_not_reported) {
  CHECK_CMP(strlen(output_of(reuse_slots_for_plain_objects)), ==, 0);
}

static void overwrite_with_odd_sites(void) {
  char *page = mmap(NULL, 4096, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  static char long_name[5000];
  strcpy((char *)memset(long_name, 'x', 4000) + 4000, "/100%s.c");
  const char *files[] = {strcpy(page, "closed.c"), NULL, long_name};
  for (int i = 0; i < 3; i++) opaque(roots[i] = GC_debug_malloc(8, files[i], 41))[8] = 0;
  CHECK(munmap(page, 4096) == 0);
  collect();
}

GLEANER_CASE(a_file_name_may_be_gone_missing_or_long) {
  char *text = output_of(overwrite_with_odd_sites);
  CHECK_CMP(occurrences(text, "(unknown:41, sz= 8)"), ==, 2);
  CHECK_CONTAINS(text, "x/100%s.c:41, sz= 8)");
}
