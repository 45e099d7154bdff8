// A persistent hash trie: each update copies a path of nodes, whose sizes vary with their
// children. A few old versions stay alive and share most of their nodes.
#include "support.h"

enum { KEYS = 300000, UPDATES = 600000, VERSIONS = 16, VERSION_EVERY = 5000, BITS = 4, FANOUT = 1 << BITS };

// A node with no children is a leaf.
typedef struct node {
  uint32_t present, key;
  uint64_t value;
  struct node *children[];
} node;

static node *new_node(int children) { return checked(GC_MALLOC(sizeof(node) + children * sizeof(node *))); }

static uint32_t branch_bit(uint32_t key, int shift) { return 1u << (key >> shift) % FANOUT; }

static node *with_leaf(node *old, node *leaf, int shift) {
  if (!old || (!old->present && old->key == leaf->key)) return leaf;
  uint32_t present = old->present ? old->present : branch_bit(old->key, shift);
  node **children = old->present ? old->children : &old;
  uint32_t bit = branch_bit(leaf->key, shift);
  int count = __builtin_popcount(present), at = __builtin_popcount(present & (bit - 1));
  int replaced = (present & bit) != 0;

  node *copy = new_node(count + !replaced);
  copy->present = present | bit;
  for (int i = 0; i < at; i++) copy->children[i] = children[i];
  copy->children[at] = with_leaf(replaced ? children[at] : NULL, leaf, shift + BITS);
  for (int i = at + replaced; i < count; i++) copy->children[i + !replaced] = children[i];
  return copy;
}

static uint64_t digest(const node *trie, uint64_t checksum) {
  for (int i = 0; i < __builtin_popcount(trie->present); i++) checksum = digest(trie->children[i], checksum);
  return mix(checksum, trie->key + trie->value);
}

int main(void) {
  GC_INIT();
  uint64_t random = 1;
  node *current = NULL, *versions[VERSIONS] = {0};
  for (int i = 0; i < UPDATES; i++) {
    node *leaf = new_node(0);
    leaf->key = random_below(&random, KEYS) * 2654435761u;
    leaf->value = i;
    current = with_leaf(current, leaf, 0);
    if (i % VERSION_EVERY == 0) versions[i / VERSION_EVERY % VERSIONS] = current;
  }
  print_checksum(digest(current, digest(versions[0], digest(versions[VERSIONS / 2], 0))));
}
