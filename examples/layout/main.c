// Logs the addresses of buffers that it then drops, first in conservative events and then in precise ones.
#include <stdbool.h>
#include <stdio.h>

#include "event.h"
#include "layouts.h"

enum { EVENTS = 20000, BUFFER_SIZE = 4000 };

static struct event *latest;

static size_t bytes_in_use(void) {
  GC_gcollect();
  return GC_get_memory_use();
}

static size_t log_buffers(bool precise) {
  size_t before = bytes_in_use();
  for (int i = 0; i < EVENTS; i++) {
    char *buffer = GLEANER_NEW_ARRAY(char, BUFFER_SIZE);
    struct event *event = precise ? GLEANER_NEW(struct event) : GC_NEW(struct event);
    if (!buffer || !event) GC_abort_on_oom();
    event->previous = latest;
    event->size = BUFFER_SIZE;
    event->address = (uint64_t)buffer;
    latest = event;
  }
  return bytes_in_use() - before;
}

int main(void) {
  size_t conservative = log_buffers(false), precise = log_buffers(true);
  printf("GC_NEW keeps      %6zu KiB\n", conservative >> 10);
  printf("GLEANER_NEW keeps %6zu KiB\n", precise >> 10);
  return latest && precise < conservative / 10 ? 0 : 1;
}
