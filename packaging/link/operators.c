// libgccpp: the global new and delete, on objects that are searched for pointers and never collected.
#include <gc/gc.h>

_Noreturn void std_throw_bad_alloc(void) __asm__("_ZSt17__throw_bad_allocv");

static void *allocate(size_t size) {
  void *object = GC_malloc_uncollectable(size);
  if (!object) std_throw_bad_alloc();
  return object;
}

static void release(void *object) { GC_free(object); }

// They are weak, since a program may replace some of them itself.
#define OPERATOR(symbol, function) extern __typeof__(function) symbol __attribute__((weak, alias(#function)));

OPERATOR(_Znwm, allocate)
OPERATOR(_Znam, allocate)
OPERATOR(_ZdlPv, release)
OPERATOR(_ZdaPv, release)
OPERATOR(_ZdlPvm, release)
OPERATOR(_ZdaPvm, release)
