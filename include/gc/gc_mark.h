/* Custom kinds of object, mark procedures, and hooks into marking.
 * A name that ends in _inner is for a caller that holds the lock. */
#ifndef GC_MARK_H
#define GC_MARK_H

#include "gc.h"

#ifdef __cplusplus
extern "C" {
#endif

/* A descriptor says where an object's pointers are. Its low bits choose the form. */
#define GC_DS_TAG_BITS 2
#define GC_DS_TAGS ((1 << GC_DS_TAG_BITS) - 1)
/* The descriptor is a number of bytes to search from the start. */
#define GC_DS_LENGTH 0
/* A bit for each word that may be a pointer; the top bit is word 0. */
#define GC_DS_BITMAP 1
/* A mark procedure and its environment: see GC_MAKE_PROC. */
#define GC_DS_PROC 2
/* With the tag removed, a descriptor d >= 0 is the offset of the real one in the object.
 * If d < 0, word 0 points to a type that holds it at offset -d - GC_INDIR_PER_OBJ_BIAS. */
#define GC_DS_PER_OBJECT 3
#define GC_INDIR_PER_OBJ_BIAS 0x10

#define GC_LOG_MAX_MARK_PROCS 6
#define GC_MAX_MARK_PROCS (1 << GC_LOG_MAX_MARK_PROCS)
#define GC_RESERVED_MARK_PROCS 8
#define GC_GCJ_RESERVED_MARK_PROC_INDEX 0
#define GC_MAKE_PROC(index, env) \
  ((env) << (GC_LOG_MAX_MARK_PROCS + GC_DS_TAG_BITS) | (index) << GC_DS_TAG_BITS | GC_DS_PROC)
/* About how many bytes a mark procedure should cover in one call. */
#define GC_PROC_BYTES 100

#if defined(GC_BUILD) || defined(NOT_GCBUILD)
struct GC_ms_entry;
#else
struct GC_ms_entry {
  void *opaque;
};
#endif

/* Passes each pointer in an object to GC_MARK_AND_PUSH, threading the stack top through
 * the calls, and returns the last top. It may run twice for one object, and may be given an
 * unused slot, which is zero but for word 0. libgc also runs several at once. */
typedef struct GC_ms_entry *(*GC_mark_proc)(GC_word * /* object */, struct GC_ms_entry * /* top */,
                                            struct GC_ms_entry * /* limit */, GC_word /* env */);
/* Returns the procedure's index for GC_MAKE_PROC. */
GC_API unsigned GC_new_proc(GC_mark_proc);
GC_API unsigned GC_new_proc_inner(GC_mark_proc);

/* Every object lies between these, inclusive. */
GC_API void *GC_least_plausible_heap_addr;
GC_API void *GC_greatest_plausible_heap_addr;
/* Marks what a word points to, if anything, and returns the new top. */
GC_API struct GC_ms_entry *GC_mark_and_push(void *, struct GC_ms_entry * /* top */,
                                            struct GC_ms_entry * /* limit */,
                                            void ** /* where the word is, or null */);
#define GC_MARK_AND_PUSH(word, top, limit, source)                    \
  ((GC_word)(word) < (GC_word)GC_least_plausible_heap_addr ||         \
           (GC_word)(word) > (GC_word)GC_greatest_plausible_heap_addr \
       ? (top)                                                        \
       : GC_mark_and_push(word, top, limit, source))

/* The first argument of GC_new_kind. */
GC_API void **GC_new_free_list(void);
GC_API void **GC_new_free_list_inner(void);
/* Makes a kind whose objects share a descriptor. A kind with pointers must be zeroed. */
GC_API unsigned GC_new_kind(void **, GC_word /* descriptor */, int /* add the size to it */,
                            int /* zero new objects */) GC_ATTR_NONNULL(1);
GC_API unsigned GC_new_kind_inner(void **, GC_word, int, int) GC_ATTR_NONNULL(1);

/* Allocate an object of a kind. */
GC_API_ALLOCATOR void *GC_generic_malloc(size_t, int);
GC_API_ALLOCATOR void *GC_generic_malloc_ignore_off_page(size_t, int);
/* For the uncollectable kinds. */
GC_API_ALLOCATOR void *GC_generic_malloc_uncollectable(size_t, int);
/* For any kind, such as one from GC_get_kind_and_size. */
GC_API_ALLOCATOR void *GC_generic_or_special_malloc(size_t, int);
GC_API_ALLOCATOR void *GC_debug_generic_or_special_malloc(size_t, int, GC_EXTRA_PARAMS);
#define GC_GENERIC_OR_SPECIAL_MALLOC(size, kind) \
  GC_VARIANT(generic_or_special_malloc)(size, GC_WITH_SITE(kind))
/* Returns an object's kind, and stores its GC_size unless given null. */
GC_API int GC_get_kind_and_size(const void *, size_t *) GC_ATTR_NONNULL(1);

/* Mark procedures see a debug object's header. These step over it. */
GC_API size_t GC_debug_header_size;
GC_API GC_ATTR_CONST size_t GC_get_debug_header_size(void);
#define GC_USR_PTR_FROM_BASE(base) ((void *)(GC_get_debug_header_size() + (char *)(base)))

/* Names an object's type in reports on a kind's debug objects, in at most
 * GC_TYPE_DESCR_LEN characters with the terminator. */
#define GC_TYPE_DESCR_LEN 40
typedef void (*GC_describe_type_fn)(void * /* object */, char * /* name */);
GC_API void GC_register_describe_type_fn(int /* kind */, GC_describe_type_fn);

/* Called with the lock held as a collection begins, before threads are stopped. */
typedef void (*GC_start_callback_proc)(void);
GC_API void GC_set_start_callback(GC_start_callback_proc);
GC_API GC_start_callback_proc GC_get_start_callback(void);

/* Called with threads stopped, to push more roots. It must call the one it replaced. */
typedef void (*GC_push_other_roots_proc)(void);
GC_API GC_push_other_roots_proc GC_push_other_roots;
GC_API void GC_set_push_other_roots(GC_push_other_roots_proc);
GC_API GC_push_other_roots_proc GC_get_push_other_roots(void);

/* For that hook. Searches a range, perhaps later in the collection. */
GC_API void GC_push_all(void *, void *);
/* Searches it now, and accepts interior pointers as on a stack. */
GC_API void GC_push_all_eager(void *, void *);
/* GC_push_all, or with 0 at least the parts written since the last collection. */
GC_API void GC_push_conditional(void *, void *, int /* all */);
/* Gleaner's own tables are always traced, so this does nothing. */
GC_API void GC_push_finalizer_structures(void);

/* An object's mark, for a caller that holds the lock. Setting it during a collection
 * keeps the object without searching it. */
GC_API int GC_is_marked(const void *) GC_ATTR_NONNULL(1);
GC_API void GC_set_mark_bit(const void *) GC_ATTR_NONNULL(1);
GC_API void GC_clear_mark_bit(const void *) GC_ATTR_NONNULL(1);

/* Visits each object that the last collection marked. */
typedef void (*GC_reachable_object_proc)(void * /* object */, size_t, void * /* data */);
GC_API void GC_enumerate_reachable_objects_inner(GC_reachable_object_proc, void * /* data */)
    GC_ATTR_NONNULL(1);

/* Whether an address is in static data that the collector found by itself. */
GC_API int GC_is_tmp_root(void *);
/* May wipe some of the stack beyond the caller's frame. Returns its argument. */
GC_API void *GC_clear_stack(void *);

#ifdef __cplusplus
}
#endif

#endif
