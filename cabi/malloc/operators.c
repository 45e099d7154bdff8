// C++'s operator new and operator delete, and strdup, so that an allocator which defines them does not take blocks past malloc.
//
// Each jumps to the first definition after this library that is built on malloc, as the C++ library's are.
// So the standard's rules for failure and for replacement hold as they always did, and no frame is added.
#define _GNU_SOURCE
#include <stdlib.h>
#include <string.h>

#include "symbols.h"

#define FORMS(X, start) X(start) X(start##RKSt9nothrow_t)
#define ALIGNED_FORMS(X, start) FORMS(X, start##St11align_val_t)
#define DELETES(X, start) FORMS(X, start) ALIGNED_FORMS(X, start) X(start##m) X(start##mSt11align_val_t)
#define OPERATORS(NEW, ALIGNED_NEW, DELETE)                                                                    \
  FORMS(NEW, _Znwm) FORMS(NEW, _Znam) ALIGNED_FORMS(ALIGNED_NEW, _Znwm) ALIGNED_FORMS(ALIGNED_NEW, _Znam) \
  DELETES(DELETE, _ZdlPv) DELETES(DELETE, _ZdaPv)

// Every form takes at most three words, and passes on those that it does not have.
typedef void *operator(uintptr_t, uintptr_t, uintptr_t);

static bool is_built_on_malloc(const struct link_map *object) {
  return !gleaner_definition(object, "malloc", NULL) &&
         (gleaner_imports(object, "malloc") || gleaner_imports(object, "calloc") || gleaner_imports(object, "aligned_alloc") ||
          gleaner_imports(object, "posix_memalign") || gleaner_imports(object, "memalign"));
}

static const struct link_map *next_provider(const struct link_map *object) {
  while (object && (object = object->l_next)) {
    bool provides = gleaner_definition(object, "_Znwm", NULL) || gleaner_definition(object, "_Znam", NULL);
    if (provides && is_built_on_malloc(object)) break;
  }
  return object;
}

static operator *defined_in(const struct link_map *object, const char *name) {
  const ElfW(Sym) *symbol = gleaner_definition(object, name, NULL);
  return symbol ? (operator *)(object->l_addr + symbol->st_value) : NULL;
}

// A program that is linked with this library and a static C++ library has no operators but these.
extern __attribute__((weak)) void throw_bad_alloc(void) __asm__("_ZSt17__throw_bad_allocv");

// A C++ library that dlopen has brought in may go again, so it is asked only to run the handler and to throw.
static void *after_failure(const char *name, uintptr_t a, uintptr_t b, uintptr_t c) {
  for (const struct link_map *object = gleaner_own_object(); (object = next_provider(object));)
    if (defined_in(object, name)) return defined_in(object, name)(a, b, c);
  if (strstr(name, "nothrow")) return NULL;
  if (throw_bad_alloc) throw_bad_alloc();
  abort();
}

#define DEFINE(name, otherwise)                       \
  static operator *next_##name;                       \
  void *name(uintptr_t a, uintptr_t b, uintptr_t c) { \
    if (next_##name) return next_##name(a, b, c);     \
    return otherwise;                                 \
  }
#define NEW(name) DEFINE(name, malloc(a) ?: after_failure(#name, a, b, c))
#define ALIGNED_NEW(name) DEFINE(name, aligned_alloc(b, a) ?: after_failure(#name, a, b, c))
#define DELETE(name) DEFINE(name, (free((void *)a), NULL))
OPERATORS(NEW, ALIGNED_NEW, DELETE)

char *__strdup(const char *), *__strndup(const char *, size_t);
static __typeof__(&strdup) next_strdup = __strdup;
static __typeof__(&strndup) next_strndup = __strndup;

char *strdup(const char *text) { return next_strdup(text); }

char *strndup(const char *text, size_t most) { return next_strndup(text, most); }

static void *next_copier(const char *name, void *in_libc) {
  for (const struct link_map *object = gleaner_own_object(); object && (object = object->l_next);) {
    void *function = defined_in(object, name);
    if (function == in_libc || (function && !gleaner_definition(object, "malloc", NULL))) return function;
  }
  return in_libc;
}

// No object that is loaded at the start is ever unloaded, and none has run its constructors yet.
__attribute__((constructor)) static void find_operators(void) {
#define FIND(name) next_##name = next_##name ?: defined_in(object, #name);
  for (const struct link_map *object = gleaner_own_object(); (object = next_provider(object));) {
    OPERATORS(FIND, FIND, FIND)
  }
  next_strdup = next_copier("strdup", __strdup), next_strndup = next_copier("strndup", __strndup);
}
