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
