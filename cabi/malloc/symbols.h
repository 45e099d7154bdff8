// Reads the symbol tables of loaded objects. Unlike dlsym, it takes no lock, allocates nothing and leaves dlerror alone.
#ifndef GLEANER_SYMBOLS_H
#define GLEANER_SYMBOLS_H

#include <link.h>
#include <stdbool.h>

#pragma GCC visibility push(hidden)

// The library's own entry in the loader's list, or null.
const struct link_map *gleaner_own_object(void);
// Returns what an entry of an object's dynamic section points at, or null.
void *gleaner_dynamic_table(const struct link_map *object, ElfW(Sxword) tag);
// Returns an object's first definition of a function, or the version that follows after. It needs DT_GNU_HASH.
ElfW(Sym) *gleaner_definition(const struct link_map *object, const char *name, const ElfW(Sym) *after);
// Whether an object leaves a symbol for another to define.
bool gleaner_imports(const struct link_map *object, const char *name);
bool gleaner_lies_in_libc(void *address);

#pragma GCC visibility pop

#endif
