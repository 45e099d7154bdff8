/* Part of gc.h: threads, stacks and the lock.
 * Gleaner finds every thread of the process by itself, so registration is optional. */

typedef void *(*GC_fn_type)(void *);

/* Calls a function with the lock held, which keeps out all of a collection. */
GC_API void *GC_call_with_alloc_lock(GC_fn_type, void *) GC_ATTR_NONNULL(1);
/* Calls a function that leaves the collected heap alone. Collections do not interrupt it. */
GC_API void *GC_do_blocking(GC_fn_type, void *) GC_ATTR_NONNULL(1);
/* Inside GC_do_blocking, calls a function that may use the heap again. */
GC_API void *GC_call_with_gc_active(GC_fn_type, void *) GC_ATTR_NONNULL(1);

/* A stack's bottom is its oldest end: the highest address. */
struct GC_stack_base {
  void *mem_base;
};
/* Finds the bottom of the calling thread's stack. Returns GC_SUCCESS. */
GC_API int GC_get_stack_base(struct GC_stack_base *) GC_ATTR_NONNULL(1);
/* Calls a function with a bottom that covers that function's frames. */
typedef void *(*GC_stack_base_func)(struct GC_stack_base *, void *);
GC_API void *GC_call_with_stack_base(GC_stack_base_func, void *) GC_ATTR_NONNULL(1);

/* For fibers. The main thread's stack bottom, read afresh at each collection. */
GC_API char *GC_stackbottom;
/* Gets the calling thread's recorded bottom, and returns a handle for the thread. */
GC_API void *GC_get_my_stackbottom(struct GC_stack_base *) GC_ATTR_NONNULL(1);
/* Records a thread's new bottom; a null handle means the caller, who holds the lock. */
GC_API void GC_set_stackbottom(void * /* handle */, const struct GC_stack_base *)
    GC_ATTR_NONNULL(2);

/* Starts the helper threads for marking now, and not once the heap is large. */
GC_API void GC_start_mark_threads(void);

#ifdef GC_THREADS

GC_API void GC_alloc_lock(void);
GC_API void GC_alloc_unlock(void);
/* GC_call_with_alloc_lock: Gleaner's lock has no shared mode. */
GC_API void *GC_call_with_reader_lock(GC_fn_type, void *, int /* it writes */) GC_ATTR_NONNULL(1);

GC_API void GC_allow_register_threads(void);
/* Returns GC_SUCCESS, or GC_DUPLICATE if the thread is registered already. */
GC_API int GC_register_my_thread(const struct GC_stack_base *) GC_ATTR_NONNULL(1);
GC_API int GC_unregister_my_thread(void);
GC_API int GC_thread_is_registered(void);
/* Describes the thread's stack and its signal stack. Gleaner finds both unaided. */
GC_API void GC_register_altstack(void *, GC_word, void *, GC_word);

/* Take the lock and stop all other threads; then undo both. */
GC_API void GC_stop_world_external(void);
GC_API void GC_start_world_external(void);

/* Called for each thread before its stack is searched, with threads stopped. It may change
 * the stack pointer from which that is done. */
typedef void (*GC_sp_corrector_proc)(void ** /* stack pointer */, void * /* its pthread_t */);
GC_API void GC_set_sp_corrector(GC_sp_corrector_proc);
GC_API GC_sp_corrector_proc GC_get_sp_corrector(void);

/* Gleaner stops threads with a signal that is private to glibc and that no program can
 * block or handle through it. These numbers are only stored and reported. */
GC_API void GC_set_suspend_signal(int);
GC_API int GC_get_suspend_signal(void);
GC_API void GC_set_thr_restart_signal(int);
GC_API int GC_get_thr_restart_signal(void);

/* How many threads may mark, the collecting one included; 0 leaves it to the collector.
 * Set it before initialisation. */
GC_API void GC_set_markers_count(unsigned);
/* The number of helper threads that mark. */
GC_API int GC_parallel;
GC_API int GC_get_parallel(void);

#else

#define GC_alloc_lock() ((void)0)
#define GC_alloc_unlock() ((void)0)
#define GC_call_with_reader_lock(function, data, writes) \
  ((void)(writes), GC_call_with_alloc_lock(function, data))

#endif
