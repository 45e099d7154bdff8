// Builds a heap of five million blocks in the named shape, and leaves it for a snapshot at exit.
#include <stdlib.h>
#include <string.h>

enum { blocks = 5000000 };

struct node {
  struct node *left, *right;
  char *text;
};

struct node **table, *first;

static size_t random_below(size_t limit) {
  static unsigned long state = 1;
  state = state * 6364136223846793005 + 1442695040888963407;
  return (state >> 33) % limit;
}

static struct node *new_node(struct node *left) {
  struct node *node = malloc(sizeof *node);
  *node = (struct node){left, NULL, malloc(8 + random_below(40))};
  return node;
}

int main(int argc, char **argv) {
  const char *shape = argc > 1 ? argv[1] : "";
  enum { nodes = blocks / 2, buckets = nodes / 4 };
  if (strcmp(shape, "list") == 0) { // linked both ways
    for (int i = 0; i < nodes; i++)
      if ((first = new_node(first))->left) first->left->right = first;
  } else if (strcmp(shape, "table") == 0) { // with chains
    table = calloc(buckets, sizeof *table);
    for (int i = 0; i < nodes; i++) {
      struct node **bucket = &table[random_below(buckets)];
      *bucket = new_node(*bucket);
    }
  } else if (strcmp(shape, "graph") == 0) { // a list whose cells also point anywhere
    struct node **all = malloc(nodes * sizeof *all);
    for (int i = 0; i < nodes; i++) all[i] = first = new_node(first);
    for (int i = 0; i < nodes; i++) all[i]->right = all[random_below(nodes)];
    free(all);
  } else {
    return 2;
  }
  return 0;
}
