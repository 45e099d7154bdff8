#ifndef CACHE_H
#define CACHE_H

#include <stdint.h>

struct page {
  struct page *next; // in its bucket
  uint64_t id;
  char body[]; // a string
};

#endif
