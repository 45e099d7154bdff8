// What the C of package inspect offers its Go, which calls it through sys.Call.
#ifndef GLEANER_INSPECT_H
#define GLEANER_INSPECT_H

#include <stdint.h>

#pragma GCC visibility push(hidden)

// A loaded object.
struct gleaner_object {
  uintptr_t start, end, bias, unwind_table, name, link_map;
  uintptr_t code_start, code_end; // only on musl
};

// A bit for each request that waits for the watcher, which sleeps on this word.
extern uint32_t gleaner_requests;

int gleaner_find_object(void *address, struct gleaner_object *object);
char **gleaner_first_arguments(void);
char **gleaner_first_environment(void);
void gleaner_catch_signal(int number, int request);
int gleaner_start_watcher(void);
void gleaner_restart_watcher_after_fork(void);

#pragma GCC visibility pop

#endif
