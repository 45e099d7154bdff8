// Short-lived binary trees of several depths, beside one tree that lives throughout.
#include "support.h"

enum { MAX_DEPTH = 18, MIN_DEPTH = 4 };

typedef struct tree {
  struct tree *left, *right;
} tree;

static tree *grow(int depth) {
  tree *node = NEW(tree);
  if (depth > 0) {
    node->left = grow(depth - 1);
    node->right = grow(depth - 1);
  }
  return node;
}

static uint64_t count(const tree *node) { return node->left ? 1 + count(node->left) + count(node->right) : 1; }

int main(void) {
  GC_INIT();
  uint64_t checksum = 0;
  tree *elder = grow(MAX_DEPTH);
  for (int depth = MIN_DEPTH; depth <= MAX_DEPTH; depth += 2)
    for (int i = 0; i < 8 << (MAX_DEPTH - depth); i++) checksum = mix(checksum, count(grow(depth)));
  print_checksum(mix(checksum, count(elder)));
}
