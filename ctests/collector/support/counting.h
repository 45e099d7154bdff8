// What the tests of counted objects share: nodes that count their own destruction.
#ifndef COUNTING_H
#define COUNTING_H

#include <gleaner.h>
#include <stdatomic.h>
#include <string.h>

#include "witness.h"

// It owns a reference to each of next and other. The witness is an ordinary object, which must be intact in destroy.
struct node {
  struct node *next, *other;
  void *witness;
  size_t number;
  void (*also)(struct node *);
};

enum { MOST_NODES = 1 << 16 };

static atomic_size_t made, destroyed;
static atomic_uchar times_destroyed[MOST_NODES];

static void destroy_node(void *object) {
  struct node *node = object;
  CHECK(is_intact(node->witness, node->number));
  CHECK_CMP(times_destroyed[node->number]++, ==, 0);
  destroyed++;
  gleaner_release(node->next);
  gleaner_release(node->other);
  if (node->also) node->also(node);
}

// It takes over the reference to next.
static NOINLINE struct node *new_node(struct node *next, void (*also)(struct node *)) {
  struct node *node = gleaner_new_counted(sizeof *node, destroy_node);
  CHECK(node && is_filled(node, 0, sizeof *node));
  *node = (struct node){.next = next, .number = made++, .also = also};
  CHECK(node->number < MOST_NODES);
  node->witness = make_witness(node->number);
  return node;
}

static inline bool is_destroyed(size_t number) { return times_destroyed[number]; }

// Nothing that a thread has left on its stack or in its registers outlasts it, so what this drops is garbage for certain.
static void *run_and_scrub(void *run) {
  ((void (*)(void))run)();
  scrub_stack();
  return NULL;
}

static inline void in_a_thread(void (*run)(void)) { join_thread(start_thread(run_and_scrub, (void *)run)); }

static inline void collect_fully(void) {
  scrub_stack();
  GC_gcollect();
  GC_invoke_finalizers();
}

#endif
