/* Part of gc.h: warnings, debug objects, leak finding, pointer checks and dumps. */

/* Receives a static printf format and its one argument, perhaps with the lock held. */
typedef void (*GC_warn_proc)(char *, GC_word);
GC_API void GC_set_warn_proc(GC_warn_proc) GC_ATTR_NONNULL(1);
GC_API GC_warn_proc GC_get_warn_proc(void);
/* A warning procedure that prints nothing. */
GC_API void GC_ignore_warn_proc(char *, GC_word);
/* Where GC_PRINT_STATS writes. The default is standard error. */
GC_API void GC_set_log_fd(int);

/* Called before the collector aborts, with a message or null. */
typedef void (*GC_abort_func)(const char *);
GC_API void GC_set_abort_func(GC_abort_func) GC_ATTR_NONNULL(1);
GC_API GC_abort_func GC_get_abort_func(void);

/* Report each unreachable object that was not freed. Set it before initialisation. */
GC_API int GC_find_leak;
GC_API void GC_set_find_leak(int);
GC_API int GC_get_find_leak(void);

/* A debug object has a known call site and guard bytes on both sides, which each
 * collection and GC_debug_free check. Resize it with the GC_debug_ calls only, and never free GC_base of it.
 * It has one finalizer, whether that is registered with its address or with GC_base of it. */
#define GC_EXTRAS __FILE__, __LINE__
#define GC_EXTRA_PARAMS const char *s, int i
GC_API_ALLOCATOR void *GC_debug_malloc(size_t, GC_EXTRA_PARAMS);
GC_API_ALLOCATOR void *GC_debug_malloc_atomic(size_t, GC_EXTRA_PARAMS);
GC_API_ALLOCATOR void *GC_debug_malloc_uncollectable(size_t, GC_EXTRA_PARAMS);
GC_API_ALLOCATOR void *GC_debug_malloc_atomic_uncollectable(size_t, GC_EXTRA_PARAMS);
GC_API_ALLOCATOR void *GC_debug_malloc_ignore_off_page(size_t, GC_EXTRA_PARAMS);
GC_API_ALLOCATOR void *GC_debug_malloc_atomic_ignore_off_page(size_t, GC_EXTRA_PARAMS);
GC_API void *GC_debug_malloc_stubborn(size_t, GC_EXTRA_PARAMS);
GC_API GC_ATTR_MALLOC char *GC_debug_strdup(const char *, GC_EXTRA_PARAMS);
GC_API GC_ATTR_MALLOC char *GC_debug_strndup(const char *, size_t, GC_EXTRA_PARAMS)
    GC_ATTR_NONNULL(1);
GC_API void *GC_debug_realloc(void *, size_t, GC_EXTRA_PARAMS) GC_ATTR_ALLOC_SIZE(2);
GC_API void *GC_debug_reallocf(void *, size_t, GC_EXTRA_PARAMS) GC_ATTR_ALLOC_SIZE(2);
GC_API void GC_debug_free(void *);
GC_API void GC_debug_freezero(void *, size_t);
/* With the signatures of malloc and realloc, and so with no call site. */
GC_API_ALLOCATOR void *GC_debug_malloc_replacement(size_t);
GC_API void *GC_debug_realloc_replacement(void *, size_t) GC_ATTR_ALLOC_SIZE(2);
GC_API_ALLOCATOR void *GC_debug_malloc_uncollectable_replacement(size_t);
GC_API void *GC_debug_reallocf_replacement(void *, size_t) GC_ATTR_ALLOC_SIZE(2);
/* The write barriers, with their arguments checked. */
GC_API void GC_debug_ptr_store_and_dirty(void * /* field */, const void * /* value */);
GC_API void GC_debug_end_stubborn_change(const void *) GC_ATTR_NONNULL(1);
GC_API void GC_debug_change_stubborn(const void *);

/* Each check returns its first argument. On failure it first calls its print procedure,
 * which by default aborts. */

/* Both addresses must be in one object, or both outside the heap. */
GC_API void *GC_same_obj(void *, void *);
GC_API void (*GC_same_obj_print_proc)(void *, void *);
/* A pointer stored at this address must be one that the collector would find. */
GC_API void *GC_is_visible(void *);
GC_API void (*GC_is_visible_print_proc)(void *);
/* This pointer, stored in the heap, must keep its object alive. */
GC_API void *GC_is_valid_displacement(void *);
GC_API void (*GC_is_valid_displacement_print_proc)(void *);
/* The same three procedures, by setter and getter. */
typedef void (*GC_same_obj_print_proc_t)(void *, void *);
typedef void (*GC_valid_ptr_print_proc_t)(void *);
GC_API void GC_set_same_obj_print_proc(GC_same_obj_print_proc_t) GC_ATTR_NONNULL(1);
GC_API GC_same_obj_print_proc_t GC_get_same_obj_print_proc(void);
GC_API void GC_set_is_visible_print_proc(GC_valid_ptr_print_proc_t) GC_ATTR_NONNULL(1);
GC_API GC_valid_ptr_print_proc_t GC_get_is_visible_print_proc(void);
GC_API void GC_set_is_valid_displacement_print_proc(GC_valid_ptr_print_proc_t) GC_ATTR_NONNULL(1);
GC_API GC_valid_ptr_print_proc_t GC_get_is_valid_displacement_print_proc(void);
/* Advance a pointer by so many bytes, check it, and return the new or the old value. */
GC_API void *GC_pre_incr(void **, ptrdiff_t) GC_ATTR_NONNULL(1);
GC_API void *GC_post_incr(void **, ptrdiff_t) GC_ATTR_NONNULL(1);

/* Describe the collector's state on standard output. */
GC_API void GC_dump(void);
GC_API void GC_dump_named(const char * /* title, or null */);
GC_API void GC_dump_regions(void);
GC_API void GC_dump_finalization(void);

/* Visits each stretch of the heap's addresses, and then its parts in order. */
typedef enum {
  GC_HEAP_SECTION_TYPE_FREE,
  GC_HEAP_SECTION_TYPE_PADDING, /* beside the slots, in their blocks */
  GC_HEAP_SECTION_TYPE_USED,    /* slots, allocated or not */
  GC_HEAP_SECTION_TYPE_UNMAPPED,
  GC_HEAP_SECTION_TYPE_FORWARDING, /* never, in Gleaner */
  GC_HEAP_SECTION_TYPE_WHOLE_SECT
} GC_heap_section_type;
typedef void (*GC_heap_section_proc)(void * /* start */, void * /* end */, GC_heap_section_type,
                                     void * /* data */);
GC_API void GC_foreach_heap_section_inner(GC_heap_section_proc, void * /* data */)
    GC_ATTR_NONNULL(1);
