#ifndef RECORD_H
#define RECORD_H

#include <stdint.h>

enum { NUMBERS = 4 };

struct record {
  struct record *left, *right;
  uint64_t numbers[NUMBERS];
};

#endif
