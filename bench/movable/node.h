#ifndef NODE_H
#define NODE_H

#include <stdint.h>

struct node {
  struct node *left, *right;
  uint64_t key, payload[4];
};

#endif
