#ifndef EVENT_H
#define EVENT_H

#include <stddef.h>
#include <stdint.h>

// An entry of a profiler's log. The address is a number: the buffer itself is not needed again.
struct event {
  struct event *previous;
  uint64_t address;
  size_t size;
};

#endif
