/* What a Java runtime needs: finalization at exit, and suspending one thread. */
#ifndef GC_JAVAXFC_H
#define GC_JAVAXFC_H

#include "gc.h"

#ifdef __cplusplus
extern "C" {
#endif

/* Runs every registered finalizer, of live objects too, in no order, until none is left. */
GC_API void GC_finalize_all(void);

#ifdef GC_THREADS
#ifndef GC_SUSPEND_THREAD_ID
#define GC_SUSPEND_THREAD_ID void *
#endif
/* A suspended thread stays so through collections, and its stack is still searched.
 * Suspensions do not nest. */
GC_API void GC_suspend_thread(GC_SUSPEND_THREAD_ID);
GC_API void GC_resume_thread(GC_SUSPEND_THREAD_ID);
GC_API int GC_is_thread_suspended(GC_SUSPEND_THREAD_ID);
#endif

#ifdef __cplusplus
}
#endif

#endif
