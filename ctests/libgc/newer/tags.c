// Pointers that the program disguises with a mask and a shift.
#include <gc/gc_mark.h>
#include <gc/gc_typed.h>
#include <gleaner.h>

#include "../watch.h"

static const GC_word ADDRESS_BITS = ((GC_word)1 << 48) - 1;
static unsigned shift;

static void *tag(void *pointer) { return (void *)((GC_word)pointer >> shift | (GC_word)0xbeef << 48); }
static void *strip(void *word) { return (void *)(((GC_word)word & ADDRESS_BITS) << shift); }

static void use_tags(unsigned by) {
  GC_set_pointer_mask(ADDRESS_BITS);
  GC_set_pointer_shift(shift = by);
  CHECK_CMP(GC_get_pointer_mask(), ==, ADDRESS_BITS);
  CHECK_CMP(GC_get_pointer_shift(), ==, by);
}

CASE(without_a_mask_a_tag_hides_a_pointer) {
  CHECK_CMP(GC_get_pointer_mask(), ==, -1);
  CHECK_CMP(GC_get_pointer_shift(), ==, 0);
  EACH(i) roots[i] = tag(leaf(&lost));
  collect();
  CHECK_LOST(&lost);
}

static void **holder_for(int i) {
  static const GC_word first_word[3] = {1, 0, 4};
  switch (i % 6) {
  case 0: return GC_malloc(8);
  case 1: return GC_malloc(700);
  case 2: return (void **)GC_malloc(100 * KIB) + 9000;
  case 3: return GC_malloc_explicitly_typed(32, GC_make_descriptor(first_word, 4));
  case 4: return (void **)GC_malloc_explicitly_typed(2 * KIB, GC_make_descriptor(first_word, 131)) + 130;
  default: return GC_malloc_uncollectable(8);
  }
}

static void check_each_kind_of_holder(void) {
  EACH(i) {
    void **holder = holder_for(i);
    *holder = tag(leaf(&kept));
    roots[i] = i % 2 ? tag(GC_base(holder)) : holder;
    *(void **)opaque(GC_malloc(8)) = tag(leaf(&lost));
  }
  CHECK_FATES();
}

CASE(a_mask_strips_tags) {
  use_tags(0);
  check_each_kind_of_holder();
}

CASE(a_shift_follows_the_mask) {
  collect();
  use_tags(4);
  check_each_kind_of_holder();
}

CASE(stacks_and_finalizers_data_hold_tagged_pointers) {
  static int calls;
  use_tags(3);
  void *volatile locals[COUNT / 2];
  for (int i = 0; i < COUNT / 2; i++) {
    locals[i] = tag(leaf(&kept));
    GC_register_finalizer(roots[i] = GC_malloc(8), count_call, tag(leaf(&kept)), NULL, NULL);
  }
  collect();
  CHECK_KEPT(&kept);
  CHECK(locals[0] && !calls);
}

CASE(a_tagged_pointer_to_itself_does_not_hold_back_a_finalizer) {
  static int calls;
  use_tags(0);
  EACH(i) {
    void **object = GC_malloc(16);
    *object = tag(object);
    GC_register_finalizer_ignore_self(object, count_call, &calls, NULL, NULL);
  }
  collect();
  CHECK_MOST(calls);
}

struct node {
  void *next;
  GC_word check;
};

static void *new_node(void *next) {
  struct node *node = GC_malloc(sizeof *node);
  gleaner_store(&node->next, next);
  node->check = ~(GC_word)node;
  return tag(node);
}

static struct node *checked(void *word) {
  struct node *node = strip(word);
  CHECK(node->check == ~(GC_word)node);
  return node;
}

static void *after(void **list) { return GLEANER_LOAD(checked(GLEANER_LOAD(*list))->next); }

// Moves the tails of lists about, and replaces their heads, while collections run.
static void shuffle_lists(void) {
  enum { LISTS = 4096, LENGTH = 40 };
  use_tags(4);
  GC_set_markers_count(2);
  GC_set_time_limit(1);
  GC_start_mark_threads();
  void **lists = GC_malloc(LISTS * sizeof *lists);
  for (int i = 0; i < LISTS * LENGTH; i++) gleaner_store(&lists[i % LISTS], new_node(GLEANER_LOAD(lists[i % LISTS])));
  unsigned seed = 1;
  for (GC_word until = GC_get_gc_no() + 4; GC_get_gc_no() < until;) {
    int a = rand_r(&seed) % LISTS, b = (a + 1 + rand_r(&seed) % (LISTS - 1)) % LISTS;
    struct node *first = checked(after(&lists[a])), *second = checked(after(&lists[b]));
    void *tail = GLEANER_LOAD(first->next);
    gleaner_store(&first->next, GLEANER_LOAD(second->next));
    gleaner_store(&second->next, tail);
    gleaner_store(&lists[a], new_node(after(&lists[a])));
  }
  churn(4 * MIB);
  int count = 0;
  for (int i = 0; i < LISTS; i++)
    for (void *word = lists[i]; word; word = checked(word)->next) count++;
  CHECK_CMP(count, ==, LISTS * LENGTH);
}

CASE(helpers_strip_tags_while_the_program_runs) { shuffle_lists(); }

static int policy;

static void shuffle_under_barrier(void) {
  GC_set_markers_count(2);
  CHECK_CMP(gleaner_use_barrier(policy), ==, policy);
  shuffle_lists();
}

CASE(each_barrier_strips_tags) {
  for (policy = GLEANER_DIJKSTRA; policy <= GLEANER_ABSTRACT_DELETION; policy++) output_of(shuffle_under_barrier);
}

static void shift_too_far(void) { GC_set_pointer_shift(64); }

CASE(a_shift_of_a_whole_word_is_refused) {
  Outcome outcome = outcome_of(shift_too_far);
  CHECK(aborted(outcome));
  CHECK_CONTAINS(outcome.text, "GC_set_pointer_shift");
}

static long snapshot_size(void) {
  char path[] = "/tmp/gleaner-tags-XXXXXX";
  CHECK(close(mkstemp(path)) == 0 && gleaner_snapshot(path) == 0);
  FILE *file = fopen(path, "r");
  CHECK(file && unlink(path) == 0 && fseek(file, 0, SEEK_END) == 0);
  return ftell(file);
}

CASE(a_snapshot_has_a_record_for_each_tagged_pointer) {
  enum { NODES = 10000, LEAST_RECORD = 3 };
  GC_disable();
  for (int i = 0; i < NODES; i++) roots[0] = new_node(roots[0]);
  long without = snapshot_size();
  use_tags(0);
  CHECK_CMP(snapshot_size(), >, without + NODES * LEAST_RECORD);
}
