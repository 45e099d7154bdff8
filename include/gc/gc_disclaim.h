/* Finalization by kind, with no table entry for each object. The callbacks run with the
 * lock held, in no order, and must not allocate. */
#ifndef GC_DISCLAIM_H
#define GC_DISCLAIM_H

#include "gc.h"

#ifdef __cplusplus
extern "C" {
#endif

/* Called before an unreachable object's slot is reused; a nonzero result keeps it for now.
 * It may also be given an unused slot, which is zero but for an aligned word 0. */
typedef int (*GC_disclaim_proc)(void *);
/* With a nonzero last argument, what such objects point to outlives the call. */
GC_API void GC_register_disclaim_proc(int /* kind */, GC_disclaim_proc, int) GC_ATTR_NONNULL(2);

struct GC_finalizer_closure {
  GC_finalization_proc proc;
  void *cd; /* the second argument of proc */
};

/* Call this once before GC_finalized_malloc. */
GC_API void GC_init_finalized_malloc(void);
/* GC_malloc with a finalizer. The closure is not copied. The result is one word past the
 * object's base. */
GC_API_ALLOCATOR void *GC_finalized_malloc(size_t, const struct GC_finalizer_closure *)
    GC_ATTR_NONNULL(2);

#ifdef __cplusplus
}
#endif

#endif
