/* Gleaner's interface, compatible with libgc 8.2 in source and in binary form.
 *
 * Allocate with GC_MALLOC and never free. An object lives while a pointer into it, or
 * just past its end, is in a register, a stack, static data, thread-local storage, a
 * pthread_setspecific value or another live object. Memory from malloc is not searched.
 *
 * Define before including this file:
 *   GC_THREADS  declares the thread calls and redirects pthread_create and its kin
 *   GC_DEBUG    makes the upper-case macros record call sites and detect overwrites
 *
 * "The lock" is the allocation lock. A callback that runs with it held must not allocate
 * or call anything that takes it.
 */
#ifndef GC_H
#define GC_H

#include "gc_config_macros.h"
#include "gc_version.h"

typedef void *GC_PTR;
typedef unsigned long GC_word;
typedef long GC_signed_word;
typedef GC_word GC_uintptr_t;

/* Results of the calls that register something. */
#define GC_SUCCESS 0
#define GC_DUPLICATE 1
#define GC_NO_MEMORY 2
#define GC_NO_THREADS 2
#define GC_UNIMPLEMENTED 3
#define GC_NOT_FOUND 4

#ifdef __cplusplus
extern "C" {
#endif

#include "gc_api_allocation.h"
#include "gc_api_collection.h"
#include "gc_api_debugging.h"
#include "gc_api_finalization.h"
#include "gc_api_macros.h"
#include "gc_api_roots.h"
#include "gc_api_startup.h"
#include "gc_api_statistics.h"
#include "gc_api_threads.h"

#ifdef __cplusplus
}
#endif

#ifdef GC_PTHREADS
#include "gc_pthread_redirects.h"
#endif

#endif
