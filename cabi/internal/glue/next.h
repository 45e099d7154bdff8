// For functions that stand before libc's of the same name, and pass their calls on.
#ifndef GLEANER_NEXT_H
#define GLEANER_NEXT_H

#include <dlfcn.h>

// Where libc comes first in the search, only a caller that asked this library by name gets here.
static inline void *gleaner_find_next(const char *name, void *own) {
  void *next = dlsym(RTLD_NEXT, name) ?: dlsym(RTLD_DEFAULT, name);
  return next == own ? NULL : next;
}

// LIST(X) names the functions. All are found at the start, since a signal's handler cannot ask the loader.
#define GLEANER_PASS_ON(LIST) \
  LIST(GLEANER_DECLARE_NEXT)  \
  __attribute__((constructor)) static void find_next_functions(void) { LIST(GLEANER_FIND_NEXT) }
#define GLEANER_DECLARE_NEXT(name) static __typeof__(&name) next_##name;
#define GLEANER_FIND_NEXT(name) next_##name = gleaner_find_next(#name, name);
#define GLEANER_NEXT(name) (next_##name ?: (find_next_functions(), next_##name))

#endif
