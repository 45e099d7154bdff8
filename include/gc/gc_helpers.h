/* What libgc exports but declares only in its private headers. gc.h does not include this,
 * since programs that use these names declare them themselves. */
#ifndef GC_HELPERS_H
#define GC_HELPERS_H

#include "gc.h"

#ifdef __cplusplus
extern "C" {
#endif

/* printf to standard output, standard error and the log (GC_LOG_FILE, GC_set_log_fd), of at
 * most 8,192 bytes. They use no buffer and no lock, so a collection's callback may call them. */
GC_API void GC_printf(const char *, ...);
GC_API void GC_err_printf(const char *, ...);
GC_API void GC_log_printf(const char *, ...);

/* The variable behind GC_set_abort_func. */
GC_API GC_abort_func GC_on_abort;

/* Count bytes as allocated or freed, in the statistics and toward the next collection. */
GC_API void GC_incr_bytes_allocd(size_t);
GC_API void GC_incr_bytes_freed(size_t);

/* Free lists by size in granules, up to 128, for normal, pointer-free, uncollectable and
 * pointer-free uncollectable objects. The program fills one with GC_generic_malloc_many and
 * takes from it under the lock. A collection empties those of the first two kinds. */
GC_API void **const GC_objfreelist_ptr;
GC_API void **const GC_aobjfreelist_ptr;
GC_API void **const GC_uobjfreelist_ptr;
GC_API void **const GC_auobjfreelist_ptr;

/* libgc's private state. It lets a binary that names it load, and stays zero. */
GC_API GC_word GC_arrays[22846];

#ifdef __cplusplus
}
#endif

#endif
