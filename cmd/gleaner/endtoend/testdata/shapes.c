// Loses the structures that its arguments name, and ignores other words.
#include <pthread.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "apart.h"

struct node {
  struct node *volatile next;
  void *volatile data;
};

static void *volatile passing;

APART static struct node *new_node(struct node *next, size_t size) {
  struct node *node = malloc(sizeof *node); // node
  node->next = next;
  node->data = size ? malloc(size) : NULL; // data
  return node;
}

APART static void lose_list(int length) {
  struct node *list = NULL;
  while (length-- > 0) list = new_node(list, 100);
  passing = list;
}

// The data of both holders come from one stack.
APART static void lose_two_holders(void) {
  struct node *volatile holders[] = {
      calloc(1, 32),
      calloc(1, 48),
  };
  for (volatile int i = 0; i < 2; i++) holders[i]->data = malloc(i ? 7 : 5000);
  holders[0] = holders[1] = NULL;
}

APART static void lose_ring(void) {
  struct node *first = NULL;
  for (int i = 0; i < 3; i++) first = new_node(first, 0);
  first->next->next->next = first;
}

APART static struct node *new_parent(void) { return calloc(1, 300); }

APART static void lose_family(void) {
  struct node *parent = new_parent();
  parent->next = new_node(parent, 9);
}

APART static void lose_self(void) {
  struct node *node = new_node(NULL, 0);
  node->next = node;
}

APART static void lose_at_each_depth(int depth) {
  passing = malloc(10);
  if (depth > 1) lose_at_each_depth(depth - 1);
  passing = NULL;
}

APART static void *lose_in_thread(void *unused) {
  passing = malloc(11);
  return passing = unused;
}

APART static void lose_five(int size) {
  passing = malloc(size);
  passing = malloc(size + 1);
  passing = malloc(size + 2);
  passing = malloc(size + 3);
  passing = malloc(size + 4);
}

APART static void lose_many(void) {
  lose_five(1);
  lose_five(6);
  lose_five(11);
  lose_five(16);
  lose_five(21);
  passing = NULL;
}

int main(int argc, char **argv) {
  for (int i = 1; i < argc; i++) {
    pthread_t thread;
    char *word = strtok(argv[i], "=") ?: "", *number = strtok(NULL, "");
    if (!strcmp(word, "list")) lose_list(atoi(number));
    if (!strcmp(word, "two")) lose_two_holders();
    if (!strcmp(word, "ring")) lose_ring();
    if (!strcmp(word, "family")) lose_family();
    if (!strcmp(word, "self")) lose_self();
    if (!strcmp(word, "depth")) lose_at_each_depth(atoi(number));
    if (!strcmp(word, "many")) lose_many();
    if (!strcmp(word, "thread") && (pthread_create(&thread, NULL, lose_in_thread, NULL) || pthread_join(thread, NULL))) return 1;
    if (!strcmp(word, "cd") && chdir(number)) return 1;
  }
  passing = NULL;
  return 0;
}
