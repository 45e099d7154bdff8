/* Allocation from free lists that the client owns: an array of GC_TINY_FREELISTS pointers
 * for each kind and thread, zero at first, in memory that the collector searches.
 * These objects get no extra byte, so a pointer just past the end does not keep one. */
#ifndef GC_INLINE_H
#define GC_INLINE_H

#include "gc.h"
#include "gc_tiny_fl.h"

#ifndef GC_ASSERT
#ifdef NDEBUG
#define GC_ASSERT(condition)
#else
#include <assert.h>
#define GC_ASSERT(condition) assert(condition)
#endif
#endif

#ifdef __cplusplus
extern "C" {
#endif

#ifdef __GNUC__
#define GC_EXPECT(value, likely) __builtin_expect(value, likely)
#else
#define GC_EXPECT(value, likely) (value)
#endif

#ifndef GC_PREFETCH_FOR_WRITE
#if defined(__GNUC__) && !defined(GC_NO_PREFETCH_FOR_WRITE)
#define GC_PREFETCH_FOR_WRITE(address) __builtin_prefetch(address, 1)
#else
#define GC_PREFETCH_FOR_WRITE(address) ((void)0)
#endif
#endif

/* The kinds of GC_malloc_atomic and of GC_malloc. */
#define GC_I_PTRFREE 0
#define GC_I_NORMAL 1

/* Stores a list of objects linked through word 0, or null if memory has run out.
 * The size is a multiple of GC_GRANULE_BYTES. The links of a pointer-free list are not
 * followed: use it up, or mark it yourself, before the next collection. */
GC_API void GC_generic_malloc_many(size_t, int /* kind */, void ** /* list */);

GC_API_ALLOCATOR void *GC_malloc_kind(size_t, int /* kind */);
#ifdef GC_THREADS
GC_API_ALLOCATOR void *GC_malloc_kind_global(size_t, int /* kind */);
#else
#define GC_malloc_kind_global GC_malloc_kind
#endif

/* Prints the collector's free slots of one kind and size. */
GC_API void GC_print_free_list(int /* kind */, size_t /* granules */);

#define GC_FAST_M_AO_STORE(list, head) ((void)(*(void *volatile *)(list) = (head)))

/* Sets result to an object of so many granules from lists, then runs init, which should
 * overwrite the link in word 0. Sizes that have no list evaluate fallback instead.
 * So does a list whose head is a count from 1 to direct: it grows with each request, and
 * puts off filling a list for a size that is rarely used. */
#define GC_FAST_MALLOC_GRANS(result, granules, lists, direct, kind, fallback, init)    \
  do {                                                                                 \
    size_t GC_index_ = (size_t)(granules);                                             \
    GC_word GC_direct_ = (GC_word)(direct), GC_head_;                                  \
    void **GC_list_;                                                                   \
    void *GC_rest_;                                                                    \
    if (GC_EXPECT(GC_index_ >= GC_TINY_FREELISTS, 0)) {                                \
      result = (fallback);                                                             \
      break;                                                                           \
    }                                                                                  \
    GC_list_ = (lists) + GC_index_;                                                    \
    GC_head_ = (GC_word)GC_list_[0];                                                   \
    if (GC_EXPECT(GC_head_ <= GC_direct_ + GC_TINY_FREELISTS + 1, 0)) {                \
      if (GC_head_ != 0 && GC_head_ <= GC_direct_) {                                   \
        GC_FAST_M_AO_STORE(GC_list_, (void *)(GC_head_ + GC_index_ + 1));              \
        result = (fallback);                                                           \
        break;                                                                         \
      }                                                                                \
      GC_generic_malloc_many(GC_RAW_BYTES_FROM_INDEX(GC_index_ ? GC_index_ : 1), kind, \
                             GC_list_);                                                \
      GC_head_ = (GC_word)GC_list_[0];                                                 \
      if (GC_head_ == 0) {                                                             \
        result = GC_get_oom_fn()(GC_RAW_BYTES_FROM_INDEX(GC_index_));                  \
        break;                                                                         \
      }                                                                                \
    }                                                                                  \
    GC_rest_ = GC_NEXT(GC_head_);                                                      \
    result = (void *)GC_head_;                                                         \
    GC_FAST_M_AO_STORE(GC_list_, GC_rest_);                                            \
    init;                                                                              \
    GC_PREFETCH_FOR_WRITE(GC_rest_);                                                   \
    if ((kind) != GC_I_PTRFREE) {                                                      \
      GC_end_stubborn_change(GC_list_);                                                \
      GC_reachable_here(GC_rest_);                                                     \
    }                                                                                  \
  } while (0)

#define GC_WORDS_TO_WHOLE_GRANULES(words) GC_WORDS_TO_GRANULES((words) + (GC_GRANULE_WORDS - 1))

/* The same for a size in words. */
#define GC_MALLOC_WORDS_KIND(result, words, lists, kind, init)                               \
  do {                                                                                       \
    size_t GC_granules_ = GC_WORDS_TO_WHOLE_GRANULES(words);                                 \
    GC_FAST_MALLOC_GRANS(result, GC_granules_, lists, 0, kind,                               \
                         GC_malloc_kind(GC_RAW_BYTES_FROM_INDEX(GC_granules_), kind), init); \
  } while (0)

/* A zeroed object, and a pointer-free one. */
#define GC_MALLOC_WORDS(result, words, lists) \
  GC_MALLOC_WORDS_KIND(result, words, lists, GC_I_NORMAL, GC_NEXT(result) = 0)
#define GC_MALLOC_ATOMIC_WORDS(result, words, lists) \
  GC_MALLOC_WORDS_KIND(result, words, lists, GC_I_PTRFREE, (void)0)

/* A pair of pointers, each evaluated once and before the allocation. */
#define GC_CONS(result, first, second, lists)                     \
  do {                                                            \
    void *GC_car_ = (void *)(first);                              \
    void *GC_cdr_ = (void *)(second);                             \
    GC_MALLOC_WORDS_KIND(result, 2, lists, GC_I_NORMAL, (void)0); \
    if (!(result)) break;                                         \
    GC_NEXT(result) = GC_car_;                                    \
    GC_PTR_STORE_AND_DIRTY(&((void **)(result))[1], GC_cdr_);     \
    GC_reachable_here(GC_car_);                                   \
  } while (0)

#ifdef __cplusplus
}
#endif

#endif
