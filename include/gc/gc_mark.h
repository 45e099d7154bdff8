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
struct GC_hblk_s;
#else
struct GC_ms_entry {
  void *opaque;
};
struct GC_hblk_s {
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

/* Have memory searched, as a descriptor says or all of a range, without marking it. A mark
 * procedure may so hand itself the rest of a long object. */
GC_API struct GC_ms_entry *GC_ms_push_obj_descr(void *, GC_word /* descriptor */,
                                                struct GC_ms_entry * /* top */,
                                                struct GC_ms_entry * /* limit */);
GC_API struct GC_ms_entry *GC_ms_push_all(void *, void *, struct GC_ms_entry * /* top */,
                                          struct GC_ms_entry * /* limit */);
/* For a hook that is given no stack. */
GC_API void GC_push_obj_descr(void *, GC_word /* descriptor */);

/* Called with threads stopped when all that the roots reach is marked, and again for as long as
 * it marks or pushes anything. For ephemerons, it marks each value whose key GC_is_marked.
 * It comes before links are cleared, and before anything is kept for a finalizer. */
typedef struct GC_ms_entry *(*GC_on_mark_stack_empty_proc)(struct GC_ms_entry * /* top */,
                                                           struct GC_ms_entry * /* limit */);
GC_API void GC_set_on_mark_stack_empty(GC_on_mark_stack_empty_proc);
GC_API GC_on_mark_stack_empty_proc GC_get_on_mark_stack_empty(void);

/* For tagged or compressed pointers: a word also keeps what (word & mask) << shift points to.
 * Set them before such a word is stored. The shift is below 64. */
GC_API void GC_set_pointer_mask(GC_word);
GC_API GC_word GC_get_pointer_mask(void);
GC_API void GC_set_pointer_shift(unsigned);
GC_API unsigned GC_get_pointer_shift(void);

/* GC_init_gcj_malloc (gc_gcj.h) with its types. Pass GC_GCJ_MARK_DESCR_OFFSET last. */
GC_API void GC_init_gcj_malloc_mp(unsigned /* index */, GC_mark_proc, size_t);

/* The first argument of GC_new_kind. */
GC_API void **GC_new_free_list(void);
GC_API void **GC_new_free_list_inner(void);
/* Makes a kind whose objects share a descriptor. A kind with pointers must be zeroed. */
GC_API unsigned GC_new_kind(void **, GC_word /* descriptor */, int /* add the size to it */,
                            int /* zero new objects */) GC_ATTR_NONNULL(1);
GC_API unsigned GC_new_kind_inner(void **, GC_word, int, int) GC_ATTR_NONNULL(1);

/* Allocate an object of a kind. */
GC_API_ALLOCATOR void *GC_generic_malloc(size_t, int);
GC_API_ALLOCATOR void *GC_debug_generic_malloc(size_t, int, GC_EXTRA_PARAMS);
#define GC_GENERIC_MALLOC(size, kind) GC_VARIANT(generic_malloc)(size, GC_WITH_SITE(kind))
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

/* The heap is made of blocks of this size. The objects in one have one kind and size, which
 * GC_get_kind_and_size gives for the block. A large object starts within its first block. */
GC_API GC_ATTR_CONST size_t GC_get_hblk_size(void);
/* Visits each block in which a slot starts. */
typedef void (*GC_walk_hblk_fn)(struct GC_hblk_s *, void * /* data */);
#ifndef GC_PRIVATE_H /* libgc 8.2's private header declares it with other types */
GC_API void GC_apply_to_all_blocks(GC_walk_hblk_fn, void * /* data */) GC_ATTR_NONNULL(1);
#endif
/* Visits the first block of each free run. The index is its length up to 32, and at most 60. */
typedef void (*GC_walk_free_blk_fn)(struct GC_hblk_s *, int /* index */, void * /* data */);
GC_API void GC_iterate_free_hblks(GC_walk_free_blk_fn, void * /* data */) GC_ATTR_NONNULL(1);
/* How many marked objects start in the block of an address. */
GC_API unsigned GC_count_set_marks_in_hblk(const void *) GC_ATTR_NONNULL(1);
/* If a stray word pointed at a free block within so many bytes at the last collection,
 * returns the block after the first such. Otherwise returns null. */
#ifndef GC_PRIVATE_H /* and this too */
GC_API struct GC_hblk_s *GC_is_black_listed(struct GC_hblk_s *, size_t);
#endif

/* Hands a function the calling thread's registers and its stack up to a bottom, as aligned
 * ranges that it must search before it returns. It needs neither the heap nor the lock. */
#define GC_CUSTOM_PUSH_HINT_EAGER 1U
typedef void (*GC_custom_push_proc)(void ** /* start */, void ** /* end */, void * /* data */,
                                    unsigned /* hint */);
GC_API void GC_custom_push_regs_and_stack(GC_custom_push_proc, void * /* data */,
                                          const struct GC_stack_base *, void * /* unused */)
    GC_ATTR_NONNULL(1) GC_ATTR_NONNULL(3);

/* Whether an address is in static data that the collector found by itself. */
GC_API int GC_is_tmp_root(void *);
/* May wipe some of the stack beyond the caller's frame. Returns its argument. */
GC_API void *GC_clear_stack(void *);

#ifdef __cplusplus
}
#endif

#endif
