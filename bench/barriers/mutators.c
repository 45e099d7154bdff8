// usage: mutators sort|trees|graph [floating]
// Programs that load and store every pointer through Gleaner's barriers, under the policy of GLEANER_OPTIONS=barrier=NAME.
#define GC_THREADS
#include <gleaner.h>

#include "support.h"

typedef struct node {
  struct node *left, *right;
  uint64_t value;
} node;

static struct {
  int wanted, weighing;
  size_t cycles, bytes, allocated_while_marking, allocated_in_whole_cycles;
  GC_word last_cycle;
} floating;

// Follows the building of a program's data, which makes no garbage.
static void begin_weighing(void) {
  if (!floating.wanted || floating.weighing) return;
  GC_gcollect();
  floating.weighing = 1;
  floating.last_cycle = GC_get_gc_no();
}

// When a cycle has just ended, what a whole collection frees is the garbage that the cycle kept.
static __attribute__((noinline)) void weigh(const node *made) {
  if (gleaner_marking) floating.allocated_while_marking += GC_size(made);
  if (GC_get_gc_no() == floating.last_cycle) return;
  struct GC_prof_stats_s stats;
  GC_gcollect();
  GC_get_prof_stats(&stats, sizeof stats);
  floating.bytes += stats.bytes_reclaimed_since_gc;
  floating.cycles++;
  floating.last_cycle = GC_get_gc_no();
  floating.allocated_in_whole_cycles = floating.allocated_while_marking;
}

static node *new_node(node *left, node *right, uint64_t value) {
  node *made = NEW(node);
  if (floating.weighing) weigh(made);
  GLEANER_STORE(made->left, left);
  GLEANER_STORE(made->right, right);
  made->value = value;
  return made;
}

// Each comparison makes a temporary, as in a language that boxes its keys, so cycles run during a sort.
static int precedes(const node *a, const node *b) { return new_node(NULL, NULL, a->value)->value < b->value; }

static void quicksort(node **items, long low, long high) {
  while (low < high) {
    node *pivot = GLEANER_LOAD(items[(low + high) / 2]);
    long i = low, j = high;
    while (i <= j) {
      while (precedes(GLEANER_LOAD(items[i]), pivot)) i++;
      while (precedes(pivot, GLEANER_LOAD(items[j]))) j--;
      if (i > j) break;
      node *swapped = GLEANER_LOAD(items[i]);
      GLEANER_STORE(items[i], GLEANER_LOAD(items[j]));
      GLEANER_STORE(items[j], swapped);
      i++, j--;
    }
    quicksort(items, low, j);
    low = i;
  }
}

static uint64_t sort(uint64_t random) {
  enum { ITEMS = 1000000, ROUNDS = 2 };
  node **items = NEW_ARRAY(node *, ITEMS);
  uint64_t checksum = 0;
  for (int round = 0; round < ROUNDS; round++) {
    for (long i = 0; i < ITEMS; i++) GLEANER_STORE(items[i], new_node(NULL, NULL, random_below(&random, UINT32_MAX)));
    begin_weighing();
    quicksort(items, 0, ITEMS - 1);
    for (long i = 0; i < ITEMS; i++) checksum = mix(checksum, GLEANER_LOAD(items[i])->value);
  }
  return checksum;
}

static node *grow(int depth) { return depth ? new_node(grow(depth - 1), grow(depth - 1), depth) : NULL; }

static uint64_t total(const node *tree) {
  return tree ? tree->value + total(GLEANER_LOAD(tree->left)) + total(GLEANER_LOAD(tree->right)) : 0;
}

// Short-lived trees, of which some replace branches of a long-lived one.
static uint64_t trees(uint64_t random) {
  enum { ELDER_DEPTH = 20, DEPTH = 10, TREES = 60000, KEEP_EVERY = 8 };
  node *elder = grow(ELDER_DEPTH);
  begin_weighing();
  uint64_t checksum = 0;
  for (int i = 0; i < TREES; i++) {
    node *young = grow(DEPTH), *parent = elder;
    checksum = mix(checksum, total(young));
    if (i % KEEP_EVERY) continue;
    for (int depth = ELDER_DEPTH; depth > DEPTH + 1; depth--)
      parent = random_below(&random, 2) ? GLEANER_LOAD(parent->left) : GLEANER_LOAD(parent->right);
    GLEANER_STORE(parent->left, young);
  }
  return mix(checksum, total(elder));
}

// Old vertices get edges to each other, and to new labels.
static uint64_t graph(uint64_t random) {
  enum { VERTICES = 600000, CHANGES = 6000000 };
  node **vertices = NEW_ARRAY(node *, VERTICES);
  for (int i = 0; i < VERTICES; i++) GLEANER_STORE(vertices[i], new_node(NULL, new_node(NULL, NULL, 0), i));
  begin_weighing();
  for (int i = 0; i < CHANGES; i++) {
    node *vertex = GLEANER_LOAD(vertices[random_below(&random, VERTICES)]);
    GLEANER_STORE(vertex->left, GLEANER_LOAD(vertices[random_below(&random, VERTICES)]));
    GLEANER_STORE(vertex->right, new_node(vertex, NULL, i));
  }
  uint64_t checksum = 0;
  for (int i = 0; i < VERTICES; i++) {
    node *vertex = GLEANER_LOAD(vertices[i]), *left = GLEANER_LOAD(vertex->left);
    checksum = mix(checksum, GLEANER_LOAD(vertex->right)->value + (left ? left->value : 0));
  }
  return checksum;
}

int main(int argc, char **argv) {
  floating.wanted = argc == 3 && !strcmp(argv[2], "floating");
  const char *name = argc == 2 + floating.wanted ? argv[1] : "";
  uint64_t (*run)(uint64_t) = !strcmp(name, "sort") ? sort : !strcmp(name, "trees") ? trees : !strcmp(name, "graph") ? graph : NULL;
  require(run != NULL, "usage: mutators sort|trees|graph [floating]");
  // Floating garbage grows with a cycle's length. With no helpers and the shortest slices, marking
  // advances by the same bytes for each byte allocated, whatever the policy and the machine.
  if (floating.wanted) GC_set_markers_count(1), GC_set_time_limit(0);
  require(gleaner_use_barrier(GLEANER_ANY_POLICY_WITH_LOADS), "the barrier is refused");
  print_checksum(run(1));
  struct gleaner_cycle_stats stats;
  gleaner_get_cycle_stats(&stats, sizeof stats);
  if (floating.wanted)
    fprintf(stderr, "%zu %zu %zu\n", floating.cycles, floating.bytes, floating.allocated_in_whole_cycles);
  else
    fprintf(stderr, "%zu %zu %zu %zu\n", stats.cycles, stats.records, stats.rescanned_bytes, stats.longest_stop_ns);
}
