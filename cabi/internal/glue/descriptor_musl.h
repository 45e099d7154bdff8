// What the files for musl share. musl publishes none of this layout, so libc_musl.c checks it.
#ifndef GLEANER_DESCRIPTOR_H
#define GLEANER_DESCRIPTOR_H

#include <link.h>
#include <stdbool.h>

#include "glue.h"

#pragma GCC visibility push(hidden)

// The part of a thread's descriptor that is the same on every processor: the twin of host.descriptor.
struct gleaner_descriptor {
  int id, error, state, cancelled;
  uint8_t flags[3];
  uintptr_t mapping, mapping_size, stack_top, stack_size, guard_size, result;
  struct __ptcb *cleanups;
  void **keys;
  uintptr_t rest[8];
};

// How a link map goes on.
struct gleaner_link_map {
  struct link_map shown;
  const ElfW(Phdr) *headers;
  int header_count;
};

// Whether the offsets in gleaner_libc can be used. The first call fills them in.
bool gleaner_layout_is_familiar(void);

static inline struct gleaner_descriptor *gleaner_descriptor_of(uintptr_t thread) { return (void *)(thread + gleaner_libc.id_offset); }

// The threads are on a ring, under the lock of locks_musl.c.
static inline volatile uintptr_t *gleaner_next_thread(uintptr_t thread) { return (void *)(thread + gleaner_libc.list_offset); }

void gleaner_watch_first_thread(void);
void gleaner_handle_fork(void);

#pragma GCC visibility pop

#endif
