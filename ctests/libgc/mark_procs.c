// Mark procedures, as Guile uses them.
#include <gc/gc_inline.h>
#include <gc/gc_mark.h>

#include "watch.h"

typedef struct GC_ms_entry Entry;

// Odd, so that no link of a free slot looks like it.
enum { TAG = 0x7f, ENVIRONMENT = 12345 };

// Its references are outside the heap, where only the procedure can find them.
typedef struct {
  GC_word tag;
  void **references;
  size_t count;
  void *unreported;
} Holder;

static int calls;

static Entry *mark_holder(GC_word *object, Entry *top, Entry *limit, GC_word environment) {
  Holder *holder = (Holder *)object;
  CHECK(top && environment == ENVIRONMENT);
  if (holder->tag != TAG) {
    CHECK(holder->tag % 8 == 0 && filled_with(object + 1, 0, sizeof *holder - 8));
    return top;
  }
  __atomic_add_fetch(&calls, 1, __ATOMIC_RELAXED);
  for (size_t i = 0; i < holder->count; i++)
    top = GC_MARK_AND_PUSH(holder->references[i], top, limit, NULL);
  return top;
}

static Holder *new_holder(size_t count) {
  static int kind;
  if (!kind) {
    GC_INIT();
    GC_word descriptor = GC_MAKE_PROC(GC_new_proc(mark_holder), ENVIRONMENT);
    kind = (int)GC_new_kind(GC_new_free_list(), descriptor, 0, 1);
  }
  Holder *holder = GC_generic_malloc(sizeof *holder, kind);
  *holder = (Holder){TAG, calloc(count, sizeof(void *)), count, NULL};
  return (Holder *)opaque(holder);
}

static void *new_proc_inner(void *unused) {
  CHECK_CMP(GC_new_proc_inner(mark_holder), ==, 9);
  return unused;
}

CASE(procedures_are_numbered_from_eight) {
  GC_INIT();
  CHECK_CMP(GC_new_proc(mark_holder), ==, 8);
  GC_call_with_alloc_lock(new_proc_inner, NULL);
  // Gleaner keeps the last two for itself.
  for (int i = 10; i < GC_MAX_MARK_PROCS - 2; i++) CHECK_CMP(GC_new_proc(mark_holder), ==, i);
}

CASE(only_reported_references_count) {
  EACH(i) {
    Holder *holder = roots[i] = new_holder(1);
    holder->references[0] = leaf(&kept);
    holder->unreported = leaf(&lost);
  }
  CHECK_FATES();
}

CASE(the_procedure_runs_in_every_collection) {
  roots[0] = new_holder(1);
  for (int i = 0; i < 10; i++) {
    calls = 0;
    GC_gcollect();
    CHECK(calls > 0);
  }
}

CASE(a_long_chain_of_procedures) {
  roots[0] = new_holder(1);
  Holder *last = roots[0];
  for (int i = 0; i < 100000; i++) last = last->references[0] = new_holder(1);
  last->references[0] = leaf(&kept);
  last = NULL;
  collect();
  CHECK_KEPT(&kept);
}

CASE(one_call_pushes_without_bound) {
  enum { MANY = 500000 };
  Holder *holder = roots[0] = new_holder(MANY);
  for (int i = 0; i < MANY; i++) {
    void **cell = holder->references[i] = GC_malloc(8);
    if (i % (MANY / COUNT) == 0) *cell = leaf(&kept);
  }
  collect();
  CHECK_KEPT(&kept);
}

CASE(any_plausible_word_may_be_pushed) {
  enum { WORDS = 10000 };
  Holder *holder = roots[0] = new_holder(WORDS + 1);
  churn(MIB);
  holder->references[WORDS] = leaf(&kept);
  char *low = GC_least_plausible_heap_addr, *high = GC_greatest_plausible_heap_addr;
  for (int i = 0; i < WORDS; i++)
    holder->references[i] = i % 2 ? high - (high - low) / WORDS * (i - 1) : low + i * 101;
  collect();
  CHECK_KEPT(&kept);
}

CASE(the_bounds_cover_every_object) {
  EACH(i) roots[i] = GC_malloc_atomic((size_t)1 << i % 22);
  GC_gcollect();
  EACH(i) CHECK(GC_least_plausible_heap_addr <= roots[i] && roots[i] <= GC_greatest_plausible_heap_addr);
}

// What a dead holder refers to may have been freed, so a stray word must not revive it.
// libgc does revive it until its block has been swept.
GLEANER_CASE(a_dead_object_is_never_passed) {
  static GC_hidden_pointer dead[COUNT];
  static void *volatile stray[COUNT];
  EACH(i) {
    roots[i] = new_holder(1);
    Holder *holder = watch(&lost, new_holder(1));
    dead[i] = GC_HIDE_POINTER(holder);
  }
  collect_once();
  CHECK_LOST(&lost);
  int live = COUNT + survivors(&lost);
  EACH(i) stray[i] = GC_REVEAL_POINTER(dead[i]);
  calls = 0;
  collect_once();
  CHECK(stray[0] && calls >= COUNT);
  CHECK_CMP(calls, <=, live);
}

static void *atomic_list;

static Entry *mark_atomic_list(GC_word *object, Entry *top, Entry *limit, GC_word environment) {
  (void)object, (void)environment;
  for (void *cell = atomic_list; cell; cell = GC_NEXT(cell))
    top = GC_mark_and_push(cell, top, limit, NULL);
  return top;
}

CASE(a_procedure_can_keep_a_pointer_free_list) {
  GC_INIT();
  GC_word descriptor = GC_MAKE_PROC(GC_new_proc(mark_atomic_list), 0);
  roots[0] = GC_generic_malloc(8, (int)GC_new_kind(GC_new_free_list(), descriptor, 0, 1));
  GC_generic_malloc_many(48, GC_I_PTRFREE, &atomic_list);
  GC_disable();
  for (void *cell = atomic_list; cell && kept.count < COUNT; cell = GC_NEXT(cell)) watch(&kept, cell);
  GC_enable();
  collect();
  CHECK_KEPT(&kept);
}
