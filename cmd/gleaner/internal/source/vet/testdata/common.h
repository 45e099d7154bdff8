// A line that ends with "want" and a check's name must get that warning, and no other line may get any.
#ifndef COMMON_H
#define COMMON_H
#define _GNU_SOURCE
#include <assert.h>
#include <gc.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

struct node {
  struct node *next;
  long key;
  char *name;
};
typedef struct node node_t;
struct point { double x, y; };
struct table { struct node **buckets; size_t size; };

void keep(uintptr_t);
void change(void *);
int toss(void);
_Noreturn void die(void);
void give_up(void) __attribute__((noreturn));
#endif
