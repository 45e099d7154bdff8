// A profiler hears of frees by defining GC_free_profiler_hook itself. Only then do they leave the fast path.
#include "api.h"

#include "../internal/glue/next.h"

__attribute__((weak)) void GC_free_profiler_hook(void *object) { (void)object; }
static void own_hook(void *) __attribute__((alias("GC_free_profiler_hook")));

// The loader is asked here, since at initialisation the heap's lock is held.
__attribute__((constructor(101))) static void look_for_profiler(void) {
  void *volatile hook = (void *)GC_free_profiler_hook; // the program's, if it was linked with the archive
  if (hook == (void *)own_hook && !gleaner_is_static()) hook = gleaner_look_up(RTLD_DEFAULT, "GC_free_profiler_hook");
  if (hook != (void *)own_hook) gleaner_settings.free_profiler_hook = (uintptr_t)hook;
}
