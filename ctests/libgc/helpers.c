// What libgc exports without a header. Programs declare these themselves.
#include <gc/gc_inline.h>

#include "watch.h"

void GC_printf(const char *, ...), GC_err_printf(const char *, ...), GC_log_printf(const char *, ...);
void GC_incr_bytes_allocd(size_t), GC_incr_bytes_freed(size_t);
extern GC_abort_func GC_on_abort;
extern void **const GC_objfreelist_ptr, **const GC_aobjfreelist_ptr, **const GC_uobjfreelist_ptr, **const GC_auobjfreelist_ptr;

static FILE *redirect(int descriptor) {
  FILE *file = tmpfile();
  CHECK(file && dup2(fileno(file), descriptor) == descriptor);
  return file;
}

CASE(each_printer_has_its_own_file) {
  int saved = dup(2);
  FILE *out = redirect(1), *errors = redirect(2), *log = tmpfile();
  GC_printf("%s %d %.1f", "out", 1, 2.5);
  GC_err_printf("%600s|", "error");
  GC_log_printf("early");
  GC_INIT();
  GC_set_log_fd(fileno(log));
  GC_log_printf("log %lx\n", 255ul);
  dup2(saved, 2);
  CHECK(!strcmp(contents_of(out), "out 1 2.5"));
  CHECK(!strcmp(contents_of(errors) + 595, "error|early"));
  CHECK(!strcmp(contents_of(log), "log ff\n"));
}

CASE(the_log_goes_to_the_file_that_the_environment_names) {
  char path[] = "/tmp/gleaner-log-XXXXXX";
  FILE *log = fdopen(mkstemp(path), "r");
  CHECK(log && !setenv("GC_LOG_FILE", path, 1));
  GC_INIT();
  GC_log_printf("%d words", 2);
  unlink(path);
  CHECK(!strcmp(contents_of(log), "2 words"));
}

static void last_words(const char *message) { GC_printf("last words: %s\n", message); }

static void misuse_a_link(void) {
  GC_INIT();
  GC_on_abort = last_words;
  CHECK(GC_get_abort_func() == last_words);
  GC_general_register_disappearing_link((void **)opaque((char *)roots + 1), GC_malloc(8));
}

CASE(the_abort_function_is_a_variable) {
  CHECK(GC_on_abort && GC_on_abort == GC_get_abort_func());
  Outcome outcome = outcome_of(misuse_a_link);
  CHECK(aborted(outcome));
  CHECK_CONTAINS(outcome.text, "last words: ");
}

CASE(bytes_that_the_program_counts_show_in_the_figures) {
  GC_INIT();
  size_t since = GC_get_bytes_since_gc(), total = GC_get_total_bytes(), freed = GC_get_expl_freed_bytes_since_gc();
  GC_incr_bytes_allocd(5000);
  GC_incr_bytes_freed(300);
  CHECK_CMP(GC_get_bytes_since_gc(), ==, since + 5000);
  CHECK_CMP(GC_get_total_bytes(), ==, total + 5000);
  CHECK_CMP(GC_get_expl_freed_bytes_since_gc(), ==, freed + 300);
}

CASE(an_inline_allocator_takes_from_the_free_lists) {
  enum { GRANULES = 4, SIZE = GRANULES * GC_GRANULE_BYTES };
  void **const lists[] = {GC_aobjfreelist_ptr, GC_objfreelist_ptr};
  CHECK(GC_uobjfreelist_ptr && GC_auobjfreelist_ptr && GC_uobjfreelist_ptr != GC_auobjfreelist_ptr);
  GC_INIT();
  EACH(i) {
    void **list = &lists[i % 2][GRANULES];
    if (!*list) {
      void *batch;
      GC_generic_malloc_many(SIZE, i % 2, &batch);
      *list = batch;
    }
    roots[i] = *list;
    *list = GC_NEXT(*list);
    memset(roots[i], i, SIZE);
    if (i % 50 == 1) collect();
  }
  EACH(i) CHECK(filled_with(roots[i], i, SIZE));
}
