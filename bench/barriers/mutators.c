// usage: mutators sort|trees|graph
// Programs that store every pointer through Gleaner's barrier, under the policy of GLEANER_OPTIONS=barrier=NAME.
#include <gleaner.h>

#include "support.h"

typedef struct node {
  struct node *left, *right;
  uint64_t value;
} node;

static node *new_node(node *left, node *right, uint64_t value) {
  node *made = NEW(node);
  GLEANER_STORE(made->left, left);
  GLEANER_STORE(made->right, right);
  made->value = value;
  return made;
}

// Each comparison makes a temporary, as in a language that boxes its keys, so cycles run during a sort.
static int precedes(const node *a, const node *b) { return new_node(NULL, NULL, a->value)->value < b->value; }

static void quicksort(node **items, long low, long high) {
  while (low < high) {
    node *pivot = items[(low + high) / 2];
    long i = low, j = high;
    while (i <= j) {
      while (precedes(items[i], pivot)) i++;
      while (precedes(pivot, items[j])) j--;
      if (i > j) break;
      node *swapped = items[i];
      GLEANER_STORE(items[i], items[j]);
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
    quicksort(items, 0, ITEMS - 1);
    for (long i = 0; i < ITEMS; i++) checksum = mix(checksum, items[i]->value);
  }
  return checksum;
}

static node *grow(int depth) { return depth ? new_node(grow(depth - 1), grow(depth - 1), depth) : NULL; }

static uint64_t total(const node *tree) { return tree ? tree->value + total(tree->left) + total(tree->right) : 0; }

// Short-lived trees, of which some replace branches of a long-lived one.
static uint64_t trees(uint64_t random) {
  enum { ELDER_DEPTH = 20, DEPTH = 10, TREES = 60000, KEEP_EVERY = 8 };
  node *elder = grow(ELDER_DEPTH);
  uint64_t checksum = 0;
  for (int i = 0; i < TREES; i++) {
    node *young = grow(DEPTH), *parent = elder;
    checksum = mix(checksum, total(young));
    if (i % KEEP_EVERY) continue;
    for (int depth = ELDER_DEPTH; depth > DEPTH + 1; depth--) parent = random_below(&random, 2) ? parent->left : parent->right;
    GLEANER_STORE(parent->left, young);
  }
  return mix(checksum, total(elder));
}

// Old vertices get edges to each other, and to new labels.
static uint64_t graph(uint64_t random) {
  enum { VERTICES = 600000, CHANGES = 6000000 };
  node **vertices = NEW_ARRAY(node *, VERTICES);
  for (int i = 0; i < VERTICES; i++) GLEANER_STORE(vertices[i], new_node(NULL, new_node(NULL, NULL, 0), i));
  for (int i = 0; i < CHANGES; i++) {
    node *vertex = vertices[random_below(&random, VERTICES)];
    GLEANER_STORE(vertex->left, vertices[random_below(&random, VERTICES)]);
    GLEANER_STORE(vertex->right, new_node(vertex, NULL, i));
  }
  uint64_t checksum = 0;
  for (int i = 0; i < VERTICES; i++) checksum = mix(checksum, vertices[i]->right->value + (vertices[i]->left ? vertices[i]->left->value : 0));
  return checksum;
}

int main(int argc, char **argv) {
  const char *name = argc == 2 ? argv[1] : "";
  uint64_t (*run)(uint64_t) = !strcmp(name, "sort") ? sort : !strcmp(name, "trees") ? trees : !strcmp(name, "graph") ? graph : NULL;
  require(run != NULL, "usage: mutators sort|trees|graph");
  require(gleaner_use_barrier(GLEANER_ANY_POLICY), "the barrier is refused");
  print_checksum(run(1));
  struct gleaner_cycle_stats stats;
  gleaner_get_cycle_stats(&stats, sizeof stats);
  fprintf(stderr, "%zu %zu %zu %zu\n", stats.cycles, stats.records, stats.rescanned_bytes, stats.longest_stop_ns);
}
