/* Part of gc.h: allocating, freeing and inspecting objects.
 * Objects are 16-byte aligned. When memory runs out, an allocator returns what the
 * out-of-memory function returns: by default null. */

/* Zeroed, searched for pointers, and collected. */
GC_API_ALLOCATOR void *GC_malloc(size_t);
/* Never searched and not zeroed: for strings and numbers. */
GC_API_ALLOCATOR void *GC_malloc_atomic(size_t);
/* Zeroed, and a root until GC_free. */
GC_API_ALLOCATOR void *GC_malloc_uncollectable(size_t);
/* Neither searched nor collected, like memory from malloc. */
GC_API_ALLOCATOR void *GC_malloc_atomic_uncollectable(size_t);
/* The caller promises to keep a pointer to the object's first 256 bytes. */
GC_API_ALLOCATOR void *GC_malloc_ignore_off_page(size_t);
GC_API_ALLOCATOR void *GC_malloc_atomic_ignore_off_page(size_t);

/* Pointer-free copies. GC_strdup(NULL) is null. */
GC_API GC_ATTR_MALLOC char *GC_strdup(const char *);
GC_API GC_ATTR_MALLOC char *GC_strndup(const char *, size_t) GC_ATTR_NONNULL(1);

/* GC_malloc at an alignment that is a power of two. */
GC_API GC_ATTR_MALLOC GC_ATTR_ALLOC_SIZE(2) void *GC_memalign(size_t /* alignment */, size_t);
/* The same, returning 0, EINVAL or ENOMEM. */
GC_API int GC_posix_memalign(void **, size_t /* alignment */, size_t) GC_ATTR_NONNULL(1);
#ifndef GC_NO_VALLOC
/* GC_malloc at the start of a page. The second rounds the size up to whole pages. */
GC_API_ALLOCATOR void *GC_valloc(size_t);
GC_API GC_ATTR_MALLOC void *GC_pvalloc(size_t);
#endif

/* One or more objects as from GC_malloc, in a null-terminated list linked by GC_NEXT. */
GC_API GC_ATTR_MALLOC void *GC_malloc_many(size_t);
#define GC_NEXT(object) (*(void **)(object))

/* Resizes an object and keeps its kind. If it moves, the old one is freed at once.
 * A null object means GC_malloc; size 0 means GC_free. */
GC_API void *GC_realloc(void *, size_t) GC_ATTR_ALLOC_SIZE(2);
/* The same, but frees the object if it fails. */
GC_API void *GC_reallocf(void *, size_t) GC_ATTR_ALLOC_SIZE(2);
/* Frees an object now. Accepts null. Cancels neither its finalizer nor its links. */
GC_API void GC_free(void *);
/* First zeroes so many bytes of it, or all if that is fewer. */
GC_API void GC_freezero(void *, size_t);
/* A program or a preloaded profiler may define this. It is then called, with the lock held,
 * for each object that is freed or collected. */
GC_API void GC_free_profiler_hook(void *);

/* The start of the slot that holds an address, or null outside the heap. */
GC_API void *GC_base(void *);
/* Whether an address is in the collector's heap. Takes no lock. */
GC_API int GC_is_heap_ptr(const void *);
/* The size of an object's slot: at least what was asked for. */
GC_API size_t GC_size(const void *) GC_ATTR_NONNULL(1);

/* Called without the lock when a request cannot be met. It may allocate, jump or throw. */
typedef void *(*GC_oom_func)(size_t);
GC_API GC_oom_func GC_oom_fn;
GC_API void GC_set_oom_fn(GC_oom_func) GC_ATTR_NONNULL(1);
GC_API GC_oom_func GC_get_oom_fn(void);
/* Says that memory ran out, and exits with status 1. */
GC_API void GC_abort_on_oom(void);

/* Write barriers for libgc's manual incremental mode. Gleaner finds writes by itself, so
 * the first is gleaner_store (gleaner_barrier.h) and the others do nothing. */
GC_API void GC_ptr_store_and_dirty(void * /* field */, const void * /* value */);
GC_API void GC_end_stubborn_change(const void *) GC_ATTR_NONNULL(1);
GC_API void GC_change_stubborn(const void *);
/* An old name for GC_malloc. */
GC_API void *GC_malloc_stubborn(size_t);
