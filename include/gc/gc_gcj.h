/* Objects whose word 0 points to a type, such as a vtable, with a descriptor (gc_mark.h)
 * in the type's word 1. A type in the collected heap must be kept alive by other means. */
#ifndef GC_GCJ_H
#define GC_GCJ_H

#include "gc.h"

#ifdef __cplusplus
extern "C" {
#endif

#define GC_GCJ_MARK_DESCR_OFFSET sizeof(void *)

/* Call this first. It installs a GC_mark_proc at an index below GC_RESERVED_MARK_PROCS,
 * for types to name with GC_MAKE_PROC. Debug objects always go to it, with environment 1. */
GC_API void GC_init_gcj_malloc(int /* index */, void * /* procedure */);

/* Zeroed objects with the type in word 0. */
GC_API_ALLOCATOR void *GC_gcj_malloc(size_t, void * /* type */);
GC_API_ALLOCATOR void *GC_gcj_malloc_ignore_off_page(size_t, void * /* type */);
GC_API_ALLOCATOR void *GC_debug_gcj_malloc(size_t, void * /* type */, GC_EXTRA_PARAMS);

/* Their kinds, once initialised. */
GC_API int GC_gcj_kind;
GC_API int GC_gcj_debug_kind;

#define GC_GCJ_MALLOC(size, type) GC_VARIANT(gcj_malloc)(size, GC_WITH_SITE(type))
#ifdef GC_DEBUG
#define GC_GCJ_MALLOC_IGNORE_OFF_PAGE(size, type) GC_GCJ_MALLOC(size, type)
#else
#define GC_GCJ_MALLOC_IGNORE_OFF_PAGE(size, type) GC_gcj_malloc_ignore_off_page(size, type)
#endif

#ifdef __cplusplus
}
#endif

#endif
