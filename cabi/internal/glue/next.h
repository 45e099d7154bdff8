// For functions that stand before libc's of the same name, and pass their calls on.
#ifndef GLEANER_NEXT_H
#define GLEANER_NEXT_H

#include <dlfcn.h>
#include <stdbool.h>
#include <stddef.h>

#pragma GCC visibility push(hidden)
// Whether this code is part of a program that has no loader.
bool gleaner_is_static(void);

// Is dlsym, but leaves no error for the program to find.
void *gleaner_look_up(void *where, const char *name);

// Returns libc's function, or else its equal from direct.c, or NULL.
void *gleaner_find_next(const char *name, void *own);
void *gleaner_find_direct(const char *name);

// On musl: returns libc's function if libc comes first in the search, and makes every object's uses of it name another.
void *gleaner_libc_function_before_us(const char *name);
void gleaner_rebind(void *old, void *new);
#pragma GCC visibility pop

// LIST(X) names the functions. All are found at the start, since a signal's handler cannot ask the loader.
#define GLEANER_PASS_ON(LIST) \
  LIST(GLEANER_DECLARE_NEXT)  \
  __attribute__((constructor)) static void find_next_functions(void) { LIST(GLEANER_FIND_NEXT) }
#define GLEANER_DECLARE_NEXT(name) static __typeof__(&name) next_##name;
#define GLEANER_FIND_NEXT(name) next_##name = gleaner_find_next(#name, name);
#define GLEANER_NEXT(name) (next_##name ?: (find_next_functions(), next_##name))

#endif
