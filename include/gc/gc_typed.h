/* Typed allocation: only the words that a bitmap names are searched for pointers. */
#ifndef GC_TYPED_H
#define GC_TYPED_H

#include "gc.h"

#ifdef __cplusplus
extern "C" {
#endif

/* Bit i of a bitmap stands for word i of an object. */
typedef GC_word *GC_bitmap;
#define GC_WORDSZ (sizeof(GC_word) * 8)
#define GC_get_bit(bitmap, index) (1 & ((bitmap)[(index) / GC_WORDSZ] >> ((index) % GC_WORDSZ)))
#define GC_set_bit(bitmap, index) \
  ((bitmap)[(index) / GC_WORDSZ] |= ((GC_word)1 << ((index) % GC_WORDSZ)))
/* A field's bit, the number of bits for a type, and the words to hold them. */
#define GC_WORD_OFFSET(type, field) (offsetof(type, field) / sizeof(GC_word))
#define GC_WORD_LEN(type) (sizeof(type) / sizeof(GC_word))
#define GC_OFFSETOF_IN_PTRS(type, field) GC_WORD_OFFSET(type, field)
#define GC_SIZEOF_IN_PTRS(type) GC_WORD_LEN(type)
#define GC_BITMAP_SIZE(type) ((GC_WORD_LEN(type) + (GC_WORDSZ - 1)) / GC_WORDSZ)

/* Make a descriptor once for each type: long ones take memory that is never freed. */
typedef GC_word GC_descr;
GC_API GC_descr GC_make_descriptor(const GC_word * /* bitmap */, size_t /* bits */);

/* Zeroed objects, at least as long as the bitmap. GC_realloc must not be used on them. */
GC_API_ALLOCATOR void *GC_malloc_explicitly_typed(size_t, GC_descr);
GC_API_ALLOCATOR void *GC_malloc_explicitly_typed_ignore_off_page(size_t, GC_descr);
/* An array, each element of which has the descriptor. */
GC_API GC_ATTR_MALLOC GC_ATTR_CALLOC_SIZE(1, 2) void *GC_calloc_explicitly_typed(
    size_t /* count */, size_t /* element size */, GC_descr);

/* The same in two steps, for many arrays of one length. The first returns 0 if the size
 * overflows, and the second then fails. Each takes the size of the structure. */
#define GC_CALLOC_TYPED_DESCR_WORDS 8
struct GC_calloc_typed_descr_s {
  GC_word opaque[GC_CALLOC_TYPED_DESCR_WORDS];
};
GC_API int GC_calloc_prepare_explicitly_typed(struct GC_calloc_typed_descr_s *, size_t,
                                              size_t /* count */, size_t /* element size */,
                                              GC_descr);
GC_API GC_ATTR_MALLOC void *GC_calloc_do_explicitly_typed(const struct GC_calloc_typed_descr_s *,
                                                          size_t);

/* Debug objects are untyped. */
#ifdef GC_DEBUG
#define GC_MALLOC_EXPLICITLY_TYPED(size, descr) ((void)(descr), GC_MALLOC(size))
#define GC_MALLOC_EXPLICITLY_TYPED_IGNORE_OFF_PAGE(size, descr) \
  GC_MALLOC_EXPLICITLY_TYPED(size, descr)
#define GC_CALLOC_EXPLICITLY_TYPED(count, size, descr) \
  GC_MALLOC_EXPLICITLY_TYPED((count) * (size), descr)
#else
#define GC_MALLOC_EXPLICITLY_TYPED(size, descr) GC_malloc_explicitly_typed(size, descr)
#define GC_MALLOC_EXPLICITLY_TYPED_IGNORE_OFF_PAGE(size, descr) \
  GC_malloc_explicitly_typed_ignore_off_page(size, descr)
#define GC_CALLOC_EXPLICITLY_TYPED(count, size, descr) \
  GC_calloc_explicitly_typed(count, size, descr)
#endif

#ifdef __cplusplus
}
#endif

#endif
