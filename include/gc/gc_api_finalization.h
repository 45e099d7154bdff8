/* Part of gc.h: finalizers, weak links and toggle references.
 * A collection marks from the roots, clears short links, queues finalizers and keeps
 * what they can reach, then clears long links. */

typedef void (*GC_finalization_proc)(void * /* object */, void * /* data */);

/* Each call takes an object, its finalizer (null removes it), the finalizer's data, and
 * optional places for the previous finalizer and data. An object has one finalizer, which
 * runs once. The data is a root until then. Addresses outside the heap are ignored.
 * Like an allocation, the call may collect. It runs no finalizer. */
#define GC_FINALIZER_PARAMS void *, GC_finalization_proc, void *, GC_finalization_proc *, void **

/* Ordered: an object is finalized before those it points to, and a cycle never is. */
GC_API void GC_register_finalizer(GC_FINALIZER_PARAMS) GC_ATTR_NONNULL(1);
/* Ordered, but the object may point into itself. */
GC_API void GC_register_finalizer_ignore_self(GC_FINALIZER_PARAMS) GC_ATTR_NONNULL(1);
/* Runs once the object is unreachable from the roots, cycles included. */
GC_API void GC_register_finalizer_no_order(GC_FINALIZER_PARAMS) GC_ATTR_NONNULL(1);
/* Unordered, but waits until no other object awaiting finalization reaches this one. */
GC_API void GC_register_finalizer_unreachable(GC_FINALIZER_PARAMS) GC_ATTR_NONNULL(1);

/* The same for debug objects. */
GC_API void GC_debug_register_finalizer(GC_FINALIZER_PARAMS) GC_ATTR_NONNULL(1);
GC_API void GC_debug_register_finalizer_ignore_self(GC_FINALIZER_PARAMS) GC_ATTR_NONNULL(1);
GC_API void GC_debug_register_finalizer_no_order(GC_FINALIZER_PARAMS) GC_ATTR_NONNULL(1);
GC_API void GC_debug_register_finalizer_unreachable(GC_FINALIZER_PARAMS) GC_ATTR_NONNULL(1);

/* Keep all that an unordered finalizer's object reaches until it has run. Gleaner does so
 * whatever this says. */
GC_API int GC_java_finalization;
GC_API void GC_set_java_finalization(int);
GC_API int GC_get_java_finalization(void);

/* By default finalizers run inside allocations and GC_gcollect, without the lock.
 * On demand, they run only in GC_invoke_finalizers. */
GC_API int GC_finalize_on_demand;
GC_API void GC_set_finalize_on_demand(int);
GC_API int GC_get_finalize_on_demand(void);
/* On demand, called without the lock, at most once a collection, if finalizers wait. */
typedef void (*GC_finalizer_notifier_proc)(void);
GC_API GC_finalizer_notifier_proc GC_finalizer_notifier;
GC_API void GC_set_finalizer_notifier(GC_finalizer_notifier_proc);
GC_API GC_finalizer_notifier_proc GC_get_finalizer_notifier(void);
GC_API int GC_should_invoke_finalizers(void);
/* Runs the waiting finalizers and returns how many. Several threads may call it at once. */
GC_API int GC_invoke_finalizers(void);
/* The most that one such call runs, or 0 for no limit. GC_finalize_all sets it to 0. */
GC_API void GC_set_interrupt_finalizers(unsigned);
GC_API unsigned GC_get_interrupt_finalizers(void);

/* Called with the lock held as each object is queued for finalization. */
typedef void (*GC_await_finalize_proc)(void *);
GC_API void GC_set_await_finalize_proc(GC_await_finalize_proc);
GC_API GC_await_finalize_proc GC_get_await_finalize_proc(void);

/* Collect early while finalizers are registered more often than once in so many allocated
 * bytes: by default 10,000, and with 0 never. */
GC_API void GC_set_allocd_bytes_per_finalizer(GC_word);
GC_API GC_word GC_get_allocd_bytes_per_finalizer(void);

/* Keeps an object alive, and its finalizer waiting, up to this point in the program. */
GC_API void GC_noop1(GC_word);
GC_API void GC_noop1_ptr(volatile void *);
#ifdef __GNUC__
#define GC_reachable_here(object) __asm__ __volatile__("" : : "g"(object) : "memory")
#else
#define GC_reachable_here(object) GC_noop1((GC_word)(object))
#endif

/* A link is an aligned word that is set to null, and forgotten, when its target becomes
 * unreachable. Keep it in pointer-free memory or hide its value, and read it under
 * GC_call_with_alloc_lock if other threads may collect.
 * Returns GC_SUCCESS, GC_NO_MEMORY, or GC_DUPLICATE after retargeting a known link. */
GC_API int GC_general_register_disappearing_link(void **, const void * /* target */)
    GC_ATTR_NONNULL(1) GC_ATTR_NONNULL(2);
/* The target is the object that contains the link. */
GC_API int GC_register_disappearing_link(void **) GC_ATTR_NONNULL(1);
/* Moves the registration, not the word. Returns GC_SUCCESS, GC_DUPLICATE or GC_NOT_FOUND. */
GC_API int GC_move_disappearing_link(void ** /* from */, void ** /* to */) GC_ATTR_NONNULL(2);
/* Returns 1 if the link was registered. */
GC_API int GC_unregister_disappearing_link(void **);

/* A long link is cleared only when not even a finalizer can reach its target. */
GC_API int GC_register_long_link(void **, const void * /* target */)
    GC_ATTR_NONNULL(1) GC_ATTR_NONNULL(2);
GC_API int GC_move_long_link(void ** /* from */, void ** /* to */) GC_ATTR_NONNULL(2);
GC_API int GC_unregister_long_link(void **);

/* A hidden pointer keeps nothing alive. */
typedef GC_word GC_hidden_pointer;
#define GC_HIDE_POINTER(pointer) (~(GC_hidden_pointer)(pointer))
#define GC_REVEAL_POINTER(hidden) ((void *)~(GC_hidden_pointer)(hidden))
/* These leave null as it is. */
#define GC_HIDE_NZ_POINTER(pointer) (0 - (GC_hidden_pointer)(pointer))
#define GC_REVEAL_NZ_POINTER(hidden) ((void *)(0 - (GC_hidden_pointer)(hidden)))
#if defined(GC_I_HIDE_POINTERS) || defined(I_HIDE_POINTERS)
#define HIDE_POINTER(pointer) GC_HIDE_POINTER(pointer)
#define REVEAL_POINTER(hidden) GC_REVEAL_POINTER(hidden)
#endif

/* Before each collection, with the lock held, the toggle function says how each added
 * object is held. Without such a function, adding does nothing. */
typedef enum { GC_TOGGLE_REF_DROP, GC_TOGGLE_REF_STRONG, GC_TOGGLE_REF_WEAK } GC_ToggleRefStatus;
typedef GC_ToggleRefStatus (*GC_toggleref_func)(void *);
GC_API void GC_set_toggleref_func(GC_toggleref_func);
GC_API GC_toggleref_func GC_get_toggleref_func(void);
/* Returns GC_SUCCESS or GC_NO_MEMORY. */
GC_API int GC_toggleref_add(void *, int /* strong at first */) GC_ATTR_NONNULL(1);
/* For a debug object. The toggle function is given GC_base of it. */
GC_API int GC_debug_toggleref_add(void *, int) GC_ATTR_NONNULL(1);
