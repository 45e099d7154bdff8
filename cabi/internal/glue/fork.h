// What a library adds to the handling of fork.
#ifndef GLEANER_FORK_H
#define GLEANER_FORK_H

#include <stdbool.h>

#pragma GCC visibility push(hidden)

// For locks that come after the heap's. They run inside the heap's own handlers, but for the child's, which follows.
struct gleaner_fork_hooks {
  void (*before)(void), (*in_parent)(void), (*in_child)(void);
};
extern struct gleaner_fork_hooks gleaner_fork_hooks;

// The library's handlers, for the forks that run none.
void gleaner_before_fork(void), gleaner_after_fork_in_parent(void), gleaner_after_fork_in_child(void);

// Go around a call that allocates under a lock which glibc's fork takes after the handlers.
void gleaner_keep_forks_out(void);
void gleaner_let_forks_in(void);

// What fork.c needs of each libc.
bool gleaner_fork_takes_streams(void);
void gleaner_lock_streams(void), gleaner_unlock_streams(void), gleaner_reset_libc_in_child(bool held_streams);

#pragma GCC visibility pop

#endif
