// Lists in a functional style, with little live data: boxed numbers are mapped and merge-sorted.
#include "support.h"

enum { ROUNDS = 250, LENGTH = 10000 };

typedef struct cell {
  double *head;
  struct cell *tail;
} cell;

static double *box(double value) {
  double *boxed = NEW_BYTES(sizeof value);
  *boxed = value;
  return boxed;
}

static cell *cons(double *head, cell *tail) {
  cell *list = NEW(cell);
  *list = (cell){head, tail};
  return list;
}

static cell *reverse_onto(cell *list, cell *tail) {
  for (; list; list = list->tail) tail = cons(list->head, tail);
  return tail;
}

static cell *merge(cell *left, cell *right) {
  cell *reversed = NULL;
  while (left && right) {
    cell **least = *left->head <= *right->head ? &left : &right;
    reversed = cons((*least)->head, reversed);
    *least = (*least)->tail;
  }
  return reverse_onto(reversed, left ? left : right);
}

static cell *sort(cell *list, int length) {
  if (length == 1) return cons(list->head, NULL);
  cell *middle = list;
  for (int i = 0; i < length / 2; i++) middle = middle->tail;
  return merge(sort(list, length / 2), sort(middle, length - length / 2));
}

int main(void) {
  GC_INIT();
  uint64_t random = 1, checksum = 0;
  cell *list = NULL;
  for (int i = 0; i < LENGTH; i++) list = cons(box(i), list);
  for (int round = 0; round < ROUNDS; round++) {
    cell *jittered = NULL;
    for (; list; list = list->tail) jittered = cons(box(*list->head + random_below(&random, 16)), jittered);
    list = sort(jittered, LENGTH);
    checksum = mix(checksum, *list->head);
  }
  for (; list; list = list->tail) checksum = mix(checksum, *list->head);
  print_checksum(checksum);
}
