// What the malloc library needs of each libc. shared.h has the functions that Go calls.
#ifndef GLEANER_MALLOC_LIBC_H
#define GLEANER_MALLOC_LIBC_H

#include <signal.h>
#include <stdio.h>

#include "shared.h"

#pragma GCC visibility push(hidden)

// Comes in the constructor. It sees to it that gleaner_check_at_exit runs after every destructor.
void gleaner_watch_exit(void);
// Returns the code to exit with, or zero for the program's own.
int gleaner_check_at_exit(struct gleaner_here *here);

FILE *gleaner_first_stdout(void);
bool gleaner_refuses_alignment(size_t alignment); // for aligned_alloc, and not a power of two

// libc's own. A sanitizer stands in front of sigaction, and is not ready for it when this library starts.
int gleaner_libc_sigaction(int number, const struct sigaction *action, struct sigaction *before);

// Returns the library's own descriptor if closing this range would take it, or else zero.
unsigned gleaner_spared_in(unsigned first, unsigned last);

void gleaner_rebind_libc(void);

#pragma GCC visibility pop

#endif
