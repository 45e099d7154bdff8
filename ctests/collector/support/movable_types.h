// The types of the tests of movable objects. Their layouts are stored beside them in each format.
#ifndef MOVABLE_TYPES_H
#define MOVABLE_TYPES_H

#include <stdint.h>

struct record {
  struct record *next;
  uint64_t key;
  char text[24];
};

struct mixed {
  struct record *sure;
  uintptr_t word;
  union {
    struct record *pointer;
    long number;
  } either;
};

struct slice {
  char *begin, *end;
};

struct table {
  uintptr_t seed;
  struct record *slots[];
};

#endif
