// Find-leak mode, through the header that redirects malloc.
#define GC_DEBUG
#include <gc/gc_mark.h>

#include "watch.h"

#include <gc/leak_detector.h>

// libgc lists no more than 40 leaks in a collection.
enum { LEAKS = 20 };

static void start(void) {
  GC_set_find_leak(1);
  GC_INIT();
}

static NOINLINE void lose(void *(*allocate)(size_t, const char *, int)) {
  for (int i = 0; i < LEAKS; i++) opaque(allocate(123, "orchard.c", 41));
}

static void check(void) {
  scrub_stack();
  CHECK_LEAKS();
}

static void check_listed(void (*body)(void), const char *line) {
  char *text = output_of(body);
  CHECK_CONTAINS(text, "leaked objects");
  CHECK_CONTAINS(text, line);
  CHECK_CMP(occurrences(text, line), >, LEAKS / 2);
  CHECK_CMP(occurrences(text, line), <=, LEAKS);
}

static void lose_and_check_often(void) {
  start();
  lose(GC_debug_malloc);
  for (int i = 0; i < 4; i++) check();
}

CASE(each_leak_is_listed_once_with_its_site) {
  check_listed(lose_and_check_often, "(orchard.c:41, sz= 123, NORMAL)");
}

static void lose_and_exit(void) {
  setenv("GC_FIND_LEAK", "1", 1);
  GC_INIT();
  lose(GC_debug_malloc_atomic);
  scrub_stack();
}

CASE(the_environment_turns_it_on_and_exit_checks) {
  check_listed(lose_and_exit, "(orchard.c:41, sz= 123, PTRFREE)");
}

static void *plain(size_t size, const char *file, int line) {
  (void)file, (void)line;
  return GC_malloc(size);
}

static void lose_plain_objects(void) {
  start();
  lose(plain);
  check();
}

CASE(plain_objects_are_listed_by_size) { check_listed(lose_plain_objects, "128 bytes"); }

static int custom_kind;

static void describe(void *object, char *name) {
  CHECK(object == GC_USR_PTR_FROM_BASE(GC_base(object)));
  strcpy(name, "sheaf");
}

static void *custom(size_t size, const char *file, int line) {
  return GC_debug_generic_or_special_malloc(size, custom_kind, file, line);
}

static void lose_custom_objects(void) {
  start();
  custom_kind = (int)GC_new_kind(GC_new_free_list(), GC_DS_LENGTH, 1, 1);
  GC_register_describe_type_fn(custom_kind, describe);
  lose(custom);
  check();
}

CASE(a_kind_can_name_its_objects) { check_listed(lose_custom_objects, "sz= 123, sheaf)"); }

static void *free_everything(void *unused) {
  for (int i = 0; i < 20000; i++) {
    char *text = realloc(strdup("gleaning"), 10 + (size_t)i % 3000);
    void *zeros = calloc(3, 8), *aligned;
    CHECK(strcmp(text, "gleaning") == 0 && filled_with(zeros, 0, 24));
    CHECK(posix_memalign(&aligned, 16, 40) == 0);
    free(text);
    free(zeros);
    GC_free(aligned);
    if (i % 5000 == 0) check();
  }
  return unused;
}

static void lose_nothing(void) {
  start();
  EACH(i) roots[i] = malloc((size_t)i * 50);
  lose(GC_debug_malloc_uncollectable);
  pthread_t thread;
  CHECK(GC_pthread_create(&thread, NULL, free_everything, NULL) == 0);
  free_everything(NULL);
  CHECK(GC_pthread_join(thread, NULL) == 0);
  check();
}

CASE(a_clean_program_prints_nothing) {
  char *text = output_of(lose_nothing);
  fputs(text, stderr);
  CHECK_CMP(strlen(text), ==, 0);
}

static void lose_fatally(void) {
  setenv("GC_ABORT_ON_LEAK", "1", 1);
  lose_and_check_often();
}

CASE(the_environment_can_make_a_leak_fatal) { CHECK(aborted(outcome_of(lose_fatally))); }

static void lose_many(void) {
  start();
  for (int i = 0; i < 50; i++) lose(GC_debug_malloc);
  check();
}

GLEANER_CASE(no_leak_is_left_out) {
  CHECK_CMP(occurrences(output_of(lose_many), "orchard.c:41"), >, 49 * LEAKS);
}

static void write_after_free(void) {
  setenv("GC_FINDLEAK_DELAY_FREE", "1", 1);
  start();
  for (int i = 0; i < LEAKS; i++) {
    char *object = opaque(GC_debug_malloc(40, "orchard.c", 41));
    free(object);
    opaque(object)[9] = 1;
    free(GC_debug_malloc(40, "meadow.c", 7));
  }
  check();
  check();
}

CASE(delayed_frees_reveal_later_writes) {
  char *text = output_of(write_after_free);
  CHECK_CONTAINS(text, "smashed");
  CHECK(!strstr(text, "leaked") && !strstr(text, "meadow.c"));
}

// The headers of libgc 8.2.2 do not redirect these, and its library has no function for the first.
#ifdef malloc_usable_size
#pragma weak gleaner_usable_size

static void use_the_rest_of_the_family(void) {
  start();
  for (size_t size = 0; size < 100 * KIB; size = 2 * size + 3) {
    char *block = malloc(size);
    CHECK_CMP(malloc_usable_size(block), ==, size);
    block = reallocarray(memset(block, 7, size), size + 1, 3);
    CHECK(filled_with(block, 7, size) && malloc_usable_size(block) == 3 * size + 3);
    free(block);
  }
  char *aligned = aligned_alloc(256, 512), *page = valloc(10);
  CHECK((GC_word)aligned % 256 == 0 && (GC_word)page % 4096 == 0 && malloc_usable_size(aligned) >= 512);
  CHECK_CMP(malloc_usable_size(NULL), ==, 0);
  GC_free(aligned);
  GC_free(page);
  check();
}

GLEANER_CASE(the_rest_of_the_family_is_redirected) { CHECK_CMP(strlen(output_of(use_the_rest_of_the_family)), ==, 0); }

static void overflow_a_product(void) { CHECK(!calloc(((size_t)1 << 62) + 1, 4)); }

GLEANER_CASE(a_product_that_overflows_fails_and_names_its_site) {
  CHECK_CONTAINS(output_of(overflow_a_product), "returning NULL (" __FILE__);
}
#endif
