// The hook that pushes more roots, as ECL and Crystal use it.
#include <gc/gc_mark.h>

#include "turns.h"

extern GC_push_other_roots_proc GC_push_other_roots;

static GC_push_other_roots_proc previous;
static void (*action)(void);
static int hook_calls;

static void hook(void) {
  hook_calls++;
  action();
  previous();
}

static void install(void (*body)(void)) {
  GC_INIT();
  action = body;
  previous = GC_push_other_roots;
  GC_push_other_roots = hook;
}

static void **range;

static NOINLINE void fill_range(int offset) {
  EACH(i) range[i] = leaf(&kept) + offset;
}

static void push_all(void) { GC_push_all(range, range + COUNT); }
static void push_eagerly(void) { GC_push_all_eager(range, range + COUNT); }
static void push_conditionally(void) { GC_push_conditional(range, range + COUNT, 1); }

static void check_push(void (*push)(void), int offset, bool keeps) {
  GC_set_all_interior_pointers(0);
  range = calloc(COUNT, sizeof *range);
  install(push);
  fill_range(offset);
  collect();
  if (keeps) CHECK_KEPT(&kept);
  else CHECK_LOST(&kept);
}

CASE(pushing) { check_push(push_all, 0, true); }
CASE(pushing_conditionally) { check_push(push_conditionally, 0, true); }
CASE(pushing_obeys_displacements) { check_push(push_all, 24, false); }
CASE(pushing_eagerly_accepts_interior_pointers) { check_push(push_eagerly, 27, true); }

static void push_a_copy(void) {
  void *copy[COUNT];
  memcpy(copy, range, sizeof copy);
  GC_push_all_eager(copy, copy + COUNT);
  opaque(memset(copy, 0, sizeof copy));
}

CASE(an_eager_push_is_done_when_it_returns) { check_push(push_a_copy, 0, true); }

static void push_each_unaligned(void) {
  GC_push_all(range, range);
  GC_push_finalizer_structures();
  EACH(i) GC_push_all((char *)&range[i] - (i ? 3 : 0), (char *)&range[i + 1] + 3);
}

CASE(empty_and_unaligned_ranges) { check_push(push_each_unaligned, 0, true); }

static GC_hidden_pointer hidden_stack;

static void push_lisp_stack(void) {
  void **stack = GC_REVEAL_POINTER(hidden_stack);
  if (!hidden_stack) return;
  GC_set_mark_bit(stack);
  GC_push_conditional(stack, stack + COUNT, 1);
}

static NOINLINE void make_lisp_stack(void *(*allocate)(size_t), Watch *group) {
  void **stack = watch(group, allocate(2 * COUNT * sizeof *stack));
  hidden_stack = GC_HIDE_POINTER(memset(stack, 0, 2 * COUNT * sizeof *stack));
  EACH(i) stack[i] = leaf(&kept);
  EACH(i) stack[COUNT + i] = leaf(&lost);
}

static void check_lisp_stack(void *(*allocate)(size_t)) {
  static Watch stack;
  install(push_lisp_stack);
  GC_disable();
  make_lisp_stack(allocate, &stack);
  GC_enable();
  CHECK_FATES();
  CHECK_KEPT(&stack);
}

CASE(part_of_a_pointer_free_object_can_be_pushed) { check_lisp_stack(GC_malloc_atomic); }
CASE(setting_the_mark_keeps_an_object_unsearched) { check_lisp_stack(GC_malloc); }

static void nothing(void) {}

CASE(the_chained_hook_keeps_what_stacks_hold) {
  install(nothing);
  pthread_t worker = start_worker(hold_leaves, NULL);
  collect();
  CHECK_KEPT(&kept);
  finish_worker(worker);
}

static int starts;

static void note_start(void) {
  CHECK_CMP(starts++, ==, hook_calls);
  CHECK(GC_get_total_bytes() > 0); // takes no lock
}

CASE(the_start_callback_and_the_hook_alternate) {
  roots[0] = GC_malloc(8);
  GC_gcollect();
  install(nothing);
  GC_set_start_callback(note_start);
  GC_word first = GC_get_gc_no();
  churn(64 * MIB);
  GC_gcollect();
  CHECK(starts > 1 && starts == hook_calls);
  // An incremental collection reads the roots more than once.
  if (!GC_is_incremental_mode()) CHECK_CMP(starts, ==, GC_get_gc_no() - first);
}

static void expect_stopped(void) { CHECK(!spinner_advances_soon()); }
static void expect_running(void) { await_spinner(); }

CASE(threads_run_in_the_start_callback_and_not_in_the_hook) {
  pthread_t spinner = start_spinner();
  install(expect_stopped);
  GC_set_start_callback(expect_running);
  GC_gcollect();
  CHECK_CMP(hook_calls, ==, 1);
  stop_spinner(spinner);
}
