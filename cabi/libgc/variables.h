// libgc's exported variables as Go sees them. gc.h has their true types, and settings.c defines them.
#ifndef GLEANER_VARIABLES_H
#define GLEANER_VARIABLES_H

#include "cabi.h"

extern int GC_all_interior_pointers, GC_dont_expand, GC_dont_gc, GC_dont_precollect, GC_finalize_on_demand;
extern int GC_find_leak, GC_gcj_debug_kind, GC_gcj_kind, GC_no_dls, GC_parallel;
extern uintptr_t GC_free_space_divisor, GC_gc_no, GC_max_retries, GC_non_gc_bytes, GC_time_limit;
extern uintptr_t GC_least_plausible_heap_addr, GC_greatest_plausible_heap_addr;
extern uintptr_t GC_on_heap_resize, GC_push_other_roots, GC_stackbottom;
extern uint32_t gleaner_marking;

#endif
