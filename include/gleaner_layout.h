/* Precise allocation: what the headers that `gleaner layout` writes have in common.
 * A program includes its generated header, which includes this one. */
#ifndef GLEANER_LAYOUT_H
#define GLEANER_LAYOUT_H

#include "gc.h"
#include "gc_typed.h"
#include "gleaner_movable.h"
#include <stddef.h>

#ifdef __cplusplus
extern "C" {
#endif

/* Makes a descriptor for GC_malloc_explicitly_typed that serves objects of any size.
 * Bit i of the bitmap, from bit 0 of bitmap[0], says that word i may be a pointer. The first
 * head_words bits describe the start of the object. The next element_words bits, which may be
 * none, repeat to its end. The bitmap is copied. The call takes the heap lock, so keep the result.
 * Out of memory, the descriptor is one that scans every word. */
GC_API GC_descr gleaner_make_descriptor(const GC_word *bitmap, size_t head_words, size_t element_words);

#ifdef __cplusplus
}
#endif

/* gleaner defines GLEANER_READING_SOURCE, and stand-ins for these macros, while it reads a file. */
#if !defined(__cplusplus) && !defined(GLEANER_READING_SOURCE)

/* Each returns zeroed memory, or NULL when memory runs out or the size overflows. */

/* One object. */
#define GLEANER_NEW(type) GLEANER_ALLOCATE_(type, 0, GLEANER_ONE_, 0, 1, sizeof(type))

/* An array of count objects. */
#define GLEANER_NEW_ARRAY(type, count) GLEANER_ALLOCATE_(type, 0, GLEANER_ARRAY_, 0, count, sizeof(type))

/* One object whose last member, an array, has room for count elements. */
#define GLEANER_NEW_FLEX(type, member, count) \
  GLEANER_ALLOCATE_(type, 0, GLEANER_FLEX_, offsetof(type, member), count, sizeof(((type *)0)->member[0]))

/* The same three, for objects that the collector may move. */
#define GLEANER_NEW_MOVABLE(type) GLEANER_ALLOCATE_(type, gleaner_movable_(), GLEANER_ONE_, 0, 1, sizeof(type))
#define GLEANER_NEW_MOVABLE_ARRAY(type, count) GLEANER_ALLOCATE_(type, gleaner_movable_(), GLEANER_ARRAY_, 0, count, sizeof(type))
#define GLEANER_NEW_MOVABLE_FLEX(type, member, count) \
  GLEANER_ALLOCATE_(type, gleaner_movable_(), GLEANER_FLEX_, offsetof(type, member), count, sizeof(((type *)0)->member[0]))

/* The rest serves generated headers. A header of format N needs GLEANER_LAYOUT_FORMAT_N. */
#define GLEANER_LAYOUT_FORMAT_1
#define GLEANER_LAYOUT_FORMAT_2

enum gleaner_form_ { GLEANER_ONE_, GLEANER_ARRAY_, GLEANER_FLEX_ };

/* Values of __builtin_classify_type, to which an array is a pointer, and nullptr_t has no class. */
enum { GLEANER_NO_CLASS_ = -1, GLEANER_POINTER_CLASS_ = 5, GLEANER_STRUCT_CLASS_ = 12, GLEANER_UNION_CLASS_ = 13 };

#define GLEANER_INLINE_ static __inline__ __attribute__((__unused__))
#define GLEANER_HEAP_ALIGNMENT_ 16
#define GLEANER_OBJECT_(type) (*(__typeof__(type) *)sizeof(void *))
#define GLEANER_IS_RECORD_(object)                             \
  (__builtin_classify_type(object) == GLEANER_STRUCT_CLASS_ || \
   __builtin_classify_type(object) == GLEANER_UNION_CLASS_)
#define GLEANER_IS_NUMBER_(object) \
  (__builtin_classify_type(object) != GLEANER_POINTER_CLASS_ && !GLEANER_IS_RECORD_(object))

/* The comma makes a pointer of an array, and sheds _Atomic. */
#define GLEANER_IS_POINTER_(object) (__builtin_classify_type(((void)0, object)) == GLEANER_POINTER_CLASS_)

#define GLEANER_CHECK_(type, condition) \
  __extension__ _Static_assert(condition, "the layout of " #type " is stale: run gleaner layout again")
#define GLEANER_CHECK_SIZE_(type, size) GLEANER_CHECK_(type, sizeof(type) == size)
#define GLEANER_CHECK_OFFSET_(type, member, offset) GLEANER_CHECK_(type, offsetof(type, member) == offset)
#define GLEANER_CHECK_MEMBER_(type, member, offset, size) \
  GLEANER_CHECK_(type, offsetof(type, member) == offset && sizeof(GLEANER_OBJECT_(type).member) == size)
#define GLEANER_CHECK_NUMBER_(type, member) GLEANER_CHECK_(type, GLEANER_IS_NUMBER_(GLEANER_OBJECT_(type).member))
#define GLEANER_CHECK_NUMBER_TYPE_(type) GLEANER_CHECK_(type, GLEANER_IS_NUMBER_(GLEANER_OBJECT_(type)))
#define GLEANER_CHECK_POINTER_(type, member) GLEANER_CHECK_POINTER_OBJECT_(type, GLEANER_OBJECT_(type).member)
#define GLEANER_CHECK_POINTER_TYPE_(type) GLEANER_CHECK_POINTER_OBJECT_(type, GLEANER_OBJECT_(type))
#define GLEANER_CHECK_POINTER_OBJECT_(type, object) \
  GLEANER_CHECK_(type, GLEANER_IS_POINTER_(object) || __builtin_classify_type(object) == GLEANER_NO_CLASS_)

/* The generated GLEANER_TYPES_(each, type) applies each(type, n) to the number n of every type. */
#define GLEANER_MATCHES_(type, n) __builtin_types_compatible_p(type, gleaner_type_##n##_)
#define GLEANER_OR_MATCHES_(type, n) || GLEANER_MATCHES_(type, n)
#define GLEANER_IF_MATCHES_(type, n) GLEANER_MATCHES_(type, n) ? gleaner_new_##n##_(gleaner_size_, gleaner_form_):
#define GLEANER_IF_MATCHES_EXACTLY_(type, n) \
  GLEANER_MATCHES_(type, n) ? gleaner_new_exact_(gleaner_size_, gleaner_exact_##n##_(gleaner_size_, gleaner_form_), gleaner_moves_):

/* To the compiler, uintptr_t is a plain unsigned long. So an integer that could hold an address
 * counts as data only under a name that says so. The comma sheds _Atomic. */
#define GLEANER_HAS_TYPE_(object, type) __builtin_types_compatible_p(__typeof__((void)0, object), type)
#define GLEANER_IS_WORD_(object)                                                  \
  (GLEANER_HAS_TYPE_(object, long) || GLEANER_HAS_TYPE_(object, unsigned long) || \
   GLEANER_HAS_TYPE_(object, long long) || GLEANER_HAS_TYPE_(object, unsigned long long))
#define GLEANER_IS_NAMED_(type, name) (__builtin_strcmp(#type, name) == 0)
#define GLEANER_IS_PLAIN_WORD_(type)                                                       \
  (GLEANER_IS_NAMED_(type, "long") || GLEANER_IS_NAMED_(type, "unsigned long") ||           \
   GLEANER_IS_NAMED_(type, "long long") || GLEANER_IS_NAMED_(type, "unsigned long long") || \
   GLEANER_IS_NAMED_(type, "int64_t") || GLEANER_IS_NAMED_(type, "uint64_t") || GLEANER_IS_NAMED_(type, "size_t"))
#define GLEANER_IS_DATA_(type) \
  (GLEANER_IS_WORD_(GLEANER_OBJECT_(type)) ? GLEANER_IS_PLAIN_WORD_(type) : GLEANER_IS_NUMBER_(GLEANER_OBJECT_(type)))

/* Format 1 cannot tell a pointer from what may be one, so its objects pin, and never move. A header of format 2 redefines this. */
#define GLEANER_WAY_(type) GLEANER_WAY_1_(type)
#define GLEANER_WAY_1_(type) \
  (GLEANER_TYPES_(GLEANER_IF_MATCHES_, type) GLEANER_IS_DATA_(type) ? gleaner_new_data_(gleaner_size_) : GC_malloc(gleaner_size_))
#define GLEANER_WAY_2_(type)                                                                          \
  (!gleaner_moves_ && !__atomic_load_n(&gleaner_has_movables, __ATOMIC_RELAXED) ? GLEANER_WAY_1_(type) : \
   GLEANER_TYPES_(GLEANER_IF_MATCHES_EXACTLY_, type)                                                  \
   GLEANER_IS_DATA_(type) ? gleaner_new_exact_(gleaner_size_, 0, gleaner_moves_) :                    \
   GLEANER_IS_POINTER_(GLEANER_OBJECT_(type)) && GLEANER_HAS_TYPE_(GLEANER_OBJECT_(type), type) ?     \
       gleaner_new_exact_(gleaner_size_, gleaner_size_, gleaner_moves_) :                             \
   gleaner_moves_ ? gleaner_malloc_movable(gleaner_size_, gleaner_all_ambiguous_()) :                 \
   GC_malloc(gleaner_size_))

#define GLEANER_ALLOCATE_(type, moves, form, offset, count, element_size)                                      \
  (__extension__({                                                                                             \
    const enum gleaner_form_ gleaner_form_ = form;                                                             \
    const int gleaner_moves_ __attribute__((__unused__)) = moves;                                              \
    size_t gleaner_size_ = gleaner_total_(gleaner_form_, sizeof(type), offset, (size_t)(count), element_size); \
    _Static_assert(!GLEANER_IS_RECORD_(GLEANER_OBJECT_(type)) GLEANER_TYPES_(GLEANER_OR_MATCHES_, type),       \
                   #type " has no layout here: run gleaner layout on the file that defines it, "               \
                         "and see the #if lines of its header");                                               \
    (__typeof__(type) *)(gleaner_size_ == (size_t)-1                   ? NULL                                  \
                         : __alignof__(type) > GLEANER_HEAP_ALIGNMENT_ ? GC_memalign(__alignof__(type), gleaner_size_) \
                                                                       : GLEANER_WAY_(type));                  \
  }))

/* Code that can allocate a movable object says so as it is loaded. So even a table that is allocated
 * before the first such object is exact, and a program without any allocates as it would under format 1. */
GLEANER_INLINE_ int gleaner_movable_(void) {
  __asm__(".pushsection .init_array, \"aw\"\n.balign 8\n.quad gleaner_expect_movables\n.popsection");
  return 1;
}

/* Returns (size_t)-1 for a size that no object can have. */
GLEANER_INLINE_ size_t gleaner_total_(enum gleaner_form_ form, size_t type_size, size_t offset, size_t count,
                                      size_t element_size) {
  size_t size;
  if (__builtin_mul_overflow(count, element_size, &size) || size > (size_t)-1 / 2 - offset) return (size_t)-1;
  size += offset;
  return form == GLEANER_FLEX_ && size < type_size ? type_size : size;
}

/* Zeroed like the others, so that removing a type's last pointer changes nothing else. */
GLEANER_INLINE_ void *gleaner_new_data_(size_t size) {
  void *object = GC_malloc_atomic(size);
  return object ? __builtin_memset(object, 0, size) : object;
}

/* Threads that race to fill the cache store the same descriptor. */
GLEANER_INLINE_ void *gleaner_new_described_(size_t size, GC_descr *cache, const GC_word *bitmap, size_t head_words,
                                             size_t element_words) {
  GC_descr descriptor = __atomic_load_n(cache, __ATOMIC_ACQUIRE);
  if (__builtin_expect(descriptor == 0, 0)) {
    descriptor = gleaner_make_descriptor(bitmap, head_words, element_words);
    __atomic_store_n(cache, descriptor, __ATOMIC_RELEASE);
  }
  return GC_malloc_explicitly_typed(size, descriptor);
}

GLEANER_INLINE_ GC_descr gleaner_mixed_(GC_descr *cache, const GC_word *bitmap, const GC_word *ambiguous, size_t head_words,
                                        size_t element_words) {
  GC_descr descriptor = __atomic_load_n(cache, __ATOMIC_ACQUIRE);
  if (__builtin_expect(descriptor == 0, 0)) {
    descriptor = gleaner_make_mixed_descriptor(bitmap, ambiguous, head_words, element_words);
    __atomic_store_n(cache, descriptor, __ATOMIC_RELEASE);
  }
  return descriptor;
}

GLEANER_INLINE_ GC_descr gleaner_all_ambiguous_(void) {
  static const GC_word every_word[] = {1};
  static GC_descr cache;
  return gleaner_mixed_(&cache, every_word, every_word, 0, 1);
}

GLEANER_INLINE_ void *gleaner_new_exact_(size_t size, GC_descr descriptor, int moves) {
  if (moves) return gleaner_malloc_movable(size, descriptor);
  return descriptor ? gleaner_malloc_exact(size, descriptor) : gleaner_new_data_(size);
}

#endif
#endif
