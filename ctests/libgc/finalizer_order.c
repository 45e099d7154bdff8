// Which finalizers a collection queues, under each ordering.
#include <gc/javaxfc.h>

#include "watch.h"

typedef void Register(void *, GC_finalization_proc, void *, GC_finalization_proc *, void **);

typedef struct Node {
  struct Node *next;
  char *payload;
  int index;
} Node;

// The collection in which each node of each pair was finalized.
static GC_word first_at[COUNT], second_at[COUNT];
static int warnings;

static void note_time(void *object, void *times) {
  Node *node = object;
  CHECK(!node->payload || filled_with(node->payload, 0x5a, LEAF_BYTES));
  CHECK_CMP(((GC_word *)times)[node->index], ==, 0);
  ((GC_word *)times)[node->index] = GC_get_gc_no();
}

static void count_warning(char *format, GC_word argument) {
  (void)argument;
  CHECK_CONTAINS(format, "cycle");
  warnings++;
}

static Node *new_node(int index, Register *how, GC_word *times) {
  Node *node = GC_NEW(Node);
  node->index = index;
  if (how) how(node, note_time, times, NULL, NULL);
  return (Node *)opaque(node);
}

static int finalized(const GC_word *times) {
  int count = 0;
  EACH(i) count += times[i] != 0;
  return count;
}

static void collect_often(void) {
  for (int i = 0; i < 3; i++) collect();
}

// Each first node reaches its second through an object that has no finalizer.
static NOINLINE void make_pairs(Register *first_how, Register *second_how, bool cyclic) {
  GC_INIT();
  GC_set_warn_proc(count_warning);
  EACH(i) {
    Node *first = roots[i] = new_node(i, first_how, first_at);
    Node *second = new_node(i, second_how, second_at);
    first->next = new_node(i, NULL, NULL);
    first->next->next = second;
    first->payload = leaf(&kept);
    if (cyclic) second->next = first;
  }
  collect();
  CHECK_CMP(finalized(first_at) + finalized(second_at), ==, 0);
  drop_roots();
}

static void check_referrers_go_first(Register *first_how, Register *second_how) {
  make_pairs(first_how, second_how, false);
  collect_often();
  CHECK_MOST(finalized(second_at));
  EACH(i) CHECK(!second_at[i] || (first_at[i] && first_at[i] < second_at[i]));
  CHECK_LOST(&kept);
  CHECK_CMP(warnings, ==, 0);
}

CASE(ordered) { check_referrers_go_first(GC_register_finalizer, GC_register_finalizer); }

CASE(ignoring_self_is_still_ordered) {
  check_referrers_go_first(GC_register_finalizer_ignore_self, GC_register_finalizer_ignore_self);
}

CASE(an_ordered_referrer_holds_back_an_unordered_object) {
  check_referrers_go_first(GC_register_finalizer, GC_register_finalizer_no_order);
}

CASE(unreachable_waits_for_an_unordered_referrer) {
  check_referrers_go_first(GC_register_finalizer_no_order, GC_register_finalizer_unreachable);
}

CASE(unordered_cycles_go_together) {
  make_pairs(GC_register_finalizer_no_order, GC_register_finalizer_no_order, true);
  collect_once();
  CHECK_MOST(finalized(first_at));
  EACH(i) CHECK_CMP(first_at[i], ==, second_at[i]);
  CHECK_CMP(warnings, ==, 0);
}

CASE(an_unordered_referrer_holds_nothing_back) {
  make_pairs(GC_register_finalizer_no_order, GC_register_finalizer, false);
  collect_once();
  CHECK_MOST(finalized(first_at));
  CHECK_MOST(finalized(second_at));
}

CASE(ordered_cycles_are_kept_with_a_warning) {
  make_pairs(GC_register_finalizer, GC_register_finalizer_ignore_self, true);
  collect_often();
  CHECK_CMP(finalized(first_at) + finalized(second_at), ==, 0);
  CHECK_KEPT(&kept);
  CHECK(warnings > 0);
}

GLEANER_CASE(a_cycle_is_warned_of_once) {
  make_pairs(GC_register_finalizer, GC_register_finalizer, true);
  for (int i = 0; i < 30; i++) collect_once();
  CHECK(warnings > 0);
  CHECK_CMP(warnings, <=, 2 * COUNT);
}

static NOINLINE void make_loops(Register *how) {
  GC_INIT();
  GC_set_warn_proc(count_warning);
  EACH(i) {
    Node *node = new_node(i, how, first_at);
    node->next = (Node *)((char *)node + i % 2 * 8);
    node->payload = leaf(&kept);
  }
}

CASE(a_self_pointer_is_a_cycle) {
  make_loops(GC_register_finalizer);
  collect_often();
  CHECK(finalized(first_at) == 0 && warnings > 0);
}

CASE(self_pointers_can_be_ignored) {
  make_loops(GC_register_finalizer_ignore_self);
  collect_once();
  CHECK_MOST(finalized(first_at));
  CHECK_CMP(warnings, ==, 0);
}

CASE(a_waiting_object_keeps_all_that_it_reaches) {
  GC_set_finalize_on_demand(1);
  make_pairs(GC_register_finalizer_no_order, NULL, true);
  collect_often();
  CHECK_KEPT(&kept);
  CHECK_MOST(GC_invoke_finalizers());
  collect();
  CHECK_LOST(&kept);
}

CASE(without_java_finalization_the_object_itself_is_kept) {
  GC_set_java_finalization(0);
  GC_set_finalize_on_demand(1);
  EACH(i) watch(&kept, new_node(i, GC_register_finalizer_no_order, first_at));
  collect_often();
  CHECK_KEPT(&kept);
  CHECK_MOST(GC_invoke_finalizers());
}

CASE(pointer_free_objects_impose_no_order) {
  EACH(i) {
    Node *first = GC_NEW_ATOMIC(Node);
    *first = (Node){new_node(i, GC_register_finalizer, second_at), NULL, i};
    GC_register_finalizer(first, note_time, first_at, NULL, NULL);
  }
  collect_once();
  CHECK_MOST(finalized(first_at));
  CHECK_MOST(finalized(second_at));
}

static void register_another(void *object, void *unused) {
  (void)unused;
  roots[0] = new_node(((Node *)object)->index, GC_register_finalizer, second_at);
}

CASE(finalize_all_takes_live_objects_and_new_ones) {
  GC_INIT();
  EACH(i) {
    Node *node = roots[i] = new_node(i, GC_register_finalizer, first_at);
    node->next = new_node(i, NULL, NULL);
    node->next->next = node;
    GC_register_finalizer(node->next, register_another, NULL, NULL, NULL);
  }
  GC_finalize_all();
  CHECK_ALL(finalized(first_at));
  CHECK_ALL(finalized(second_at));
}
