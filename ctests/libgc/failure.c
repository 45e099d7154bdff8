// Running out of memory, warnings and aborts.
#include <errno.h>
#include <gc/gc_inline.h>
#include <gc/gc_mark.h>
#include <setjmp.h>

#include "watch.h"

enum { LIMIT = 16 * MIB };

static int calls;

static void limit_heap(GC_oom_func handler) {
  GC_INIT();
  GC_set_warn_proc(GC_ignore_warn_proc);
  GC_set_max_heap_size(LIMIT);
  if (handler) GC_set_oom_fn(handler);
}

static void *substitute(size_t size) {
  CHECK_CMP(size, >=, 2 * LIMIT);
  calls++;
  return &calls;
}

CASE(every_allocator_returns_what_the_function_does) {
  void *(*allocators[])(size_t) = {GC_malloc,
                                   GC_malloc_atomic,
                                   GC_malloc_uncollectable,
                                   GC_malloc_atomic_uncollectable,
                                   GC_malloc_ignore_off_page,
                                   GC_malloc_atomic_ignore_off_page};
  limit_heap(substitute);
  CHECK(opaque(GC_malloc(2 * LIMIT)) == (char *)&calls);
  CHECK(opaque(GC_malloc_atomic(2 * LIMIT)) == (char *)&calls);
  CHECK(opaque(GC_generic_malloc(2 * LIMIT, GC_I_NORMAL)) == (char *)&calls);
  CHECK_CMP(calls, ==, 3);
  // libgc takes the result for an object of its own in the others.
  for (size_t i = 0; on_gleaner() && i < LENGTH(allocators); i++)
    CHECK(opaque(allocators[i](2 * LIMIT)) == (char *)&calls);
}

CASE(by_default_the_result_is_null) {
  limit_heap(NULL);
  char *object = leaf(&kept);
  void *aligned = NULL;
  CHECK(!GC_malloc(2 * LIMIT) && !GC_realloc(object, 2 * LIMIT) && !GC_malloc_many(2 * LIMIT));
  CHECK(!GC_memalign(64, 2 * LIMIT) && GC_posix_memalign(&aligned, 64, 2 * LIMIT) == ENOMEM);
  CHECK(!GC_debug_malloc(2 * LIMIT, GC_EXTRAS) && !GC_malloc_uncollectable(2 * LIMIT));
  collect();
  CHECK_KEPT(&kept);
  GC_reachable_here(object);
}

static NOINLINE void fill_heap(void) {
  for (int i = 0;; i = (i + 1) % COUNT) {
    void **cell = GC_malloc(200);
    if (!cell) return;
    *cell = roots[i];
    roots[i] = cell;
  }
}

static jmp_buf escape;

static void *jump_out(size_t size) {
  CHECK_CMP(size, >=, 200);
  longjmp(escape, 1);
}

CASE(the_function_may_jump_out) {
  limit_heap(jump_out);
  for (int round = 0; round < 3; round++) {
    if (!setjmp(escape)) fill_heap(), abort();
    CHECK_CMP(GC_get_heap_size(), <=, LIMIT);
    drop_roots();
    collect();
  }
}

static void *raise_limit(size_t size) {
  if (calls++) return NULL;
  GC_gcollect();
  GC_set_max_heap_size(2 * LIMIT);
  return GC_malloc(size);
}

CASE(the_function_may_collect_allocate_and_raise_the_limit) {
  limit_heap(raise_limit);
  fill_heap();
  CHECK(calls == 2 && GC_get_heap_size() > LIMIT && GC_get_heap_size() <= 2 * LIMIT);
}

CASE(an_empty_batch_means_no_memory) {
  limit_heap(NULL);
  fill_heap();
  void *list = &list;
  GC_generic_malloc_many(208, GC_I_NORMAL, &list);
  for (int i = 0; list && i < COUNT; i++) {
    static void *volatile batches[COUNT];
    batches[i] = list;
    GC_generic_malloc_many(208, GC_I_NORMAL, &list);
    CHECK(list != batches[i]);
  }
  CHECK(!list);
}

static GC_warn_proc chained;
static const char *kept_format;

static void keep_and_chain(char *format, GC_word argument) {
  kept_format = format;
  chained(format, argument);
}

static void warn_of_exhaustion(void) {
  chained = GC_get_warn_proc();
  limit_heap(NULL);
  GC_set_warn_proc(keep_and_chain);
  CHECK(!GC_malloc(2 * LIMIT) && kept_format);
  scrub_stack();
  CHECK(strncmp(kept_format, "GC Warning: ", 12) == 0 && occurrences(kept_format, "%") <= 1);
}

CASE(a_warning_is_a_lasting_format) {
  char *text = output_of(warn_of_exhaustion);
  CHECK_CONTAINS(text, "GC Warning: ");
  CHECK(!strchr(text, '%') && text[strlen(text) - 1] == '\n');
}

static void exhaust_quietly(void) {
  limit_heap(NULL);
  CHECK(!GC_malloc(2 * LIMIT));
}

CASE(warnings_can_be_ignored) { CHECK_CMP(strlen(output_of(exhaust_quietly)), ==, 0); }

CASE(giving_up_exits_with_a_message) {
  Outcome outcome = outcome_of(GC_abort_on_oom);
  CHECK(WIFEXITED(outcome.status) && WEXITSTATUS(outcome.status) == 1);
  CHECK_CONTAINS(outcome.text, "memory");
}

static void last_words(const char *message) { dprintf(2, "last words: %d\n", message != NULL); }

static void register_bad_displacement(void) {
  GC_INIT();
  GC_set_abort_func(last_words);
  GC_register_displacement(4096);
}

CASE(the_abort_function_is_called_first) {
  Outcome outcome = outcome_of(register_bad_displacement);
  CHECK(aborted(outcome));
  CHECK_CONTAINS(outcome.text, "last words: 1");
}
