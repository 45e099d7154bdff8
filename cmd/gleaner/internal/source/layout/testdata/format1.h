/* Written by gleaner layout. Do not edit. */
#ifndef GLEANER_LAYOUTS_A30E5E88
#define GLEANER_LAYOUTS_A30E5E88

#include <gleaner_layout.h>
#if __has_include("types.h")
#include "types.h"
#endif

#ifndef GLEANER_READING_SOURCE
#if !defined(GLEANER_LAYOUT_FORMAT_1)
#error "this header is for C, and needs the gleaner_layout.h of the gleaner that wrote it, or a later one"
#elif defined(GLEANER_TYPES_)
#error "a file can include only one header from gleaner layout: write one for all its types"
#endif
#pragma GCC diagnostic push
#pragma GCC diagnostic ignored "-Wdeprecated-declarations"

/* struct node */
GLEANER_CHECK_SIZE_(struct node, 24);
GLEANER_CHECK_MEMBER_(struct node, next, 0, 8);
GLEANER_CHECK_MEMBER_(struct node, key, 8, 8);
GLEANER_CHECK_NUMBER_(struct node, key);
GLEANER_CHECK_MEMBER_(struct node, name, 16, 8);
typedef struct node gleaner_type_0_;
GLEANER_INLINE_ void *gleaner_new_0_(size_t size_, enum gleaner_form_ form_) {
  if (form_ == GLEANER_ARRAY_) {
    static const GC_word bitmap_[] = {0x5UL};
    static GC_descr cache_;
    return gleaner_new_described_(size_, &cache_, bitmap_, 0, 3);
  }
  if (form_ == GLEANER_FLEX_) return GC_malloc(size_);
  (void)form_;
  return GC_malloc_explicitly_typed(size_, 0xa000000000000001UL);
}

/* point */
GLEANER_CHECK_SIZE_(point, 16);
GLEANER_CHECK_MEMBER_(point, x, 0, 8);
GLEANER_CHECK_NUMBER_(point, x);
GLEANER_CHECK_MEMBER_(point, y, 8, 8);
GLEANER_CHECK_NUMBER_(point, y);
typedef point gleaner_type_1_;
GLEANER_INLINE_ void *gleaner_new_1_(size_t size_, enum gleaner_form_ form_) {
  (void)form_;
  return gleaner_new_data_(size_);
}

/* struct nested */
GLEANER_CHECK_SIZE_(struct nested, 56);
GLEANER_CHECK_MEMBER_(struct nested, n, 0, 4);
GLEANER_CHECK_NUMBER_(struct nested, n);
GLEANER_CHECK_MEMBER_(struct nested, pair, 8, 32);
GLEANER_CHECK_MEMBER_(struct nested, pair[0], 8, 16);
GLEANER_CHECK_MEMBER_(struct nested, pair[0].c, 8, 1);
GLEANER_CHECK_NUMBER_(struct nested, pair[0].c);
GLEANER_CHECK_MEMBER_(struct nested, pair[0].p, 16, 8);
GLEANER_CHECK_MEMBER_(struct nested, at, 40, 16);
GLEANER_CHECK_MEMBER_(struct nested, at.x, 40, 8);
GLEANER_CHECK_NUMBER_(struct nested, at.x);
GLEANER_CHECK_MEMBER_(struct nested, at.y, 48, 8);
GLEANER_CHECK_NUMBER_(struct nested, at.y);
typedef struct nested gleaner_type_2_;
GLEANER_INLINE_ void *gleaner_new_2_(size_t size_, enum gleaner_form_ form_) {
  if (form_ == GLEANER_ARRAY_) {
    static const GC_word bitmap_[] = {0x14UL};
    static GC_descr cache_;
    return gleaner_new_described_(size_, &cache_, bitmap_, 0, 7);
  }
  if (form_ == GLEANER_FLEX_) return GC_malloc(size_);
  (void)form_;
  return GC_malloc_explicitly_typed(size_, 0x2800000000000001UL);
}

/* struct inner */
GLEANER_CHECK_SIZE_(struct inner, 16);
GLEANER_CHECK_MEMBER_(struct inner, c, 0, 1);
GLEANER_CHECK_NUMBER_(struct inner, c);
GLEANER_CHECK_MEMBER_(struct inner, p, 8, 8);
typedef struct inner gleaner_type_3_;
GLEANER_INLINE_ void *gleaner_new_3_(size_t size_, enum gleaner_form_ form_) {
  if (form_ == GLEANER_ARRAY_) {
    static const GC_word bitmap_[] = {0x2UL};
    static GC_descr cache_;
    return gleaner_new_described_(size_, &cache_, bitmap_, 0, 2);
  }
  if (form_ == GLEANER_FLEX_) return GC_malloc(size_);
  (void)form_;
  return GC_malloc_explicitly_typed(size_, 0x4000000000000001UL);
}

/* union value */
GLEANER_CHECK_SIZE_(union value, 16);
GLEANER_CHECK_MEMBER_(union value, number, 0, 8);
GLEANER_CHECK_NUMBER_(union value, number);
GLEANER_CHECK_MEMBER_(union value, tag, 0, 8);
GLEANER_CHECK_NUMBER_(union value, tag);
GLEANER_CHECK_MEMBER_(union value, object, 8, 8);
typedef union value gleaner_type_4_;
GLEANER_INLINE_ void *gleaner_new_4_(size_t size_, enum gleaner_form_ form_) {
  if (form_ == GLEANER_ARRAY_) {
    static const GC_word bitmap_[] = {0x2UL};
    static GC_descr cache_;
    return gleaner_new_described_(size_, &cache_, bitmap_, 0, 2);
  }
  if (form_ == GLEANER_FLEX_) return GC_malloc(size_);
  (void)form_;
  return GC_malloc_explicitly_typed(size_, 0x4000000000000001UL);
}

/* struct bits */
GLEANER_CHECK_SIZE_(struct bits, 32);
GLEANER_CHECK_NUMBER_(struct bits, a);
GLEANER_CHECK_NUMBER_(struct bits, b);
GLEANER_CHECK_MEMBER_(struct bits, p, 8, 8);
GLEANER_CHECK_NUMBER_(struct bits, tag);
GLEANER_CHECK_NUMBER_(struct bits, number);
typedef struct bits gleaner_type_5_;
GLEANER_INLINE_ void *gleaner_new_5_(size_t size_, enum gleaner_form_ form_) {
  if (form_ == GLEANER_ARRAY_) {
    static const GC_word bitmap_[] = {0xeUL};
    static GC_descr cache_;
    return gleaner_new_described_(size_, &cache_, bitmap_, 0, 4);
  }
  if (form_ == GLEANER_FLEX_) return GC_malloc(size_);
  (void)form_;
  return GC_malloc_explicitly_typed(size_, 0x7000000000000001UL);
}

/* struct vector */
GLEANER_CHECK_SIZE_(struct vector, 8);
GLEANER_CHECK_MEMBER_(struct vector, length, 0, 8);
GLEANER_CHECK_NUMBER_(struct vector, length);
GLEANER_CHECK_OFFSET_(struct vector, items, 8);
GLEANER_CHECK_MEMBER_(struct vector, items[0], 8, 8);
typedef struct vector gleaner_type_6_;
GLEANER_INLINE_ void *gleaner_new_6_(size_t size_, enum gleaner_form_ form_) {
  if (form_ == GLEANER_ARRAY_) return gleaner_new_data_(size_);
  (void)form_;
  {
    static const GC_word bitmap_[] = {0x2UL};
    static GC_descr cache_;
    return gleaner_new_described_(size_, &cache_, bitmap_, 1, 1);
  }
}

/* struct text */
GLEANER_CHECK_SIZE_(struct text, 8);
GLEANER_CHECK_MEMBER_(struct text, next, 0, 8);
GLEANER_CHECK_OFFSET_(struct text, bytes, 8);
GLEANER_CHECK_MEMBER_(struct text, bytes[0], 8, 1);
GLEANER_CHECK_NUMBER_(struct text, bytes[0]);
typedef struct text gleaner_type_7_;
GLEANER_INLINE_ void *gleaner_new_7_(size_t size_, enum gleaner_form_ form_) {
  if (form_ == GLEANER_ARRAY_) return GC_malloc(size_);
  (void)form_;
  return GC_malloc_explicitly_typed(size_, 0x8000000000000001UL);
}

/* struct entries */
GLEANER_CHECK_SIZE_(struct entries, 8);
GLEANER_CHECK_MEMBER_(struct entries, n, 0, 4);
GLEANER_CHECK_NUMBER_(struct entries, n);
GLEANER_CHECK_MEMBER_(struct entries, at, 8, 0);
GLEANER_CHECK_MEMBER_(struct entries, at[0], 8, 16);
GLEANER_CHECK_MEMBER_(struct entries, at[0].key, 8, 8);
GLEANER_CHECK_NUMBER_(struct entries, at[0].key);
GLEANER_CHECK_MEMBER_(struct entries, at[0].value, 16, 8);
typedef struct entries gleaner_type_8_;
GLEANER_INLINE_ void *gleaner_new_8_(size_t size_, enum gleaner_form_ form_) {
  if (form_ == GLEANER_ARRAY_) return gleaner_new_data_(size_);
  (void)form_;
  {
    static const GC_word bitmap_[] = {0x4UL};
    static GC_descr cache_;
    return gleaner_new_described_(size_, &cache_, bitmap_, 1, 2);
  }
}

/* struct packed */
GLEANER_CHECK_SIZE_(struct packed, 9);
GLEANER_CHECK_MEMBER_(struct packed, tag, 0, 1);
GLEANER_CHECK_NUMBER_(struct packed, tag);
GLEANER_CHECK_MEMBER_(struct packed, p, 1, 8);
typedef struct packed gleaner_type_9_;
GLEANER_INLINE_ void *gleaner_new_9_(size_t size_, enum gleaner_form_ form_) {
  if (form_ == GLEANER_ARRAY_) return GC_malloc(size_);
  if (form_ == GLEANER_FLEX_) return GC_malloc(size_);
  (void)form_;
  return GC_malloc_explicitly_typed(size_, 0xc000000000000001UL);
}

/* struct pragma */
GLEANER_CHECK_SIZE_(struct pragma, 18);
GLEANER_CHECK_MEMBER_(struct pragma, a, 0, 8);
GLEANER_CHECK_MEMBER_(struct pragma, a[0], 0, 2);
GLEANER_CHECK_NUMBER_(struct pragma, a[0]);
GLEANER_CHECK_MEMBER_(struct pragma, p, 8, 8);
GLEANER_CHECK_MEMBER_(struct pragma, b, 16, 2);
GLEANER_CHECK_NUMBER_(struct pragma, b);
typedef struct pragma gleaner_type_10_;
GLEANER_INLINE_ void *gleaner_new_10_(size_t size_, enum gleaner_form_ form_) {
  if (form_ == GLEANER_ARRAY_) {
    static const GC_word bitmap_[] = {0x1faUL};
    static GC_descr cache_;
    return gleaner_new_described_(size_, &cache_, bitmap_, 0, 9);
  }
  if (form_ == GLEANER_FLEX_) return GC_malloc(size_);
  (void)form_;
  return GC_malloc_explicitly_typed(size_, 0x4000000000000001UL);
}

/* struct addresses */
GLEANER_CHECK_SIZE_(struct addresses, 104);
GLEANER_CHECK_MEMBER_(struct addresses, plain, 0, 8);
GLEANER_CHECK_MEMBER_(struct addresses, renamed, 8, 8);
GLEANER_CHECK_MEMBER_(struct addresses, both, 16, 16);
GLEANER_CHECK_MEMBER_(struct addresses, both[0], 16, 8);
GLEANER_CHECK_MEMBER_(struct addresses, is_signed, 32, 8);
GLEANER_CHECK_MEMBER_(struct addresses, atomic, 40, 8);
GLEANER_CHECK_MEMBER_(struct addresses, wrapped, 48, 8);
GLEANER_CHECK_MEMBER_(struct addresses, standard, 56, 8);
GLEANER_CHECK_MEMBER_(struct addresses, of_type, 64, 8);
GLEANER_CHECK_MEMBER_(struct addresses, grid, 72, 8);
GLEANER_CHECK_MEMBER_(struct addresses, grid[0], 72, 8);
GLEANER_CHECK_MEMBER_(struct addresses, grid[0][0], 72, 8);
GLEANER_CHECK_MEMBER_(struct addresses, size, 80, 8);
GLEANER_CHECK_NUMBER_(struct addresses, size);
GLEANER_CHECK_MEMBER_(struct addresses, number, 88, 8);
GLEANER_CHECK_NUMBER_(struct addresses, number);
GLEANER_CHECK_MEMBER_(struct addresses, own, 96, 8);
GLEANER_CHECK_NUMBER_(struct addresses, own);
typedef struct addresses gleaner_type_11_;
GLEANER_INLINE_ void *gleaner_new_11_(size_t size_, enum gleaner_form_ form_) {
  if (form_ == GLEANER_ARRAY_) {
    static const GC_word bitmap_[] = {0x3ffUL};
    static GC_descr cache_;
    return gleaner_new_described_(size_, &cache_, bitmap_, 0, 13);
  }
  if (form_ == GLEANER_FLEX_) return GC_malloc(size_);
  (void)form_;
  return GC_malloc_explicitly_typed(size_, 0xffc0000000000001UL);
}

/* struct odd */
GLEANER_CHECK_SIZE_(struct odd, 64);
GLEANER_CHECK_MEMBER_(struct odd, wide, 0, 16);
GLEANER_CHECK_NUMBER_(struct odd, wide);
GLEANER_CHECK_MEMBER_(struct odd, z, 16, 16);
GLEANER_CHECK_NUMBER_(struct odd, z);
GLEANER_CHECK_MEMBER_(struct odd, call, 32, 8);
GLEANER_CHECK_MEMBER_(struct odd, shared, 40, 8);
GLEANER_CHECK_MEMBER_(struct odd, rows, 48, 8);
GLEANER_CHECK_MEMBER_(struct odd, e, 56, 4);
GLEANER_CHECK_NUMBER_(struct odd, e);
typedef struct odd gleaner_type_12_;
GLEANER_INLINE_ void *gleaner_new_12_(size_t size_, enum gleaner_form_ form_) {
  if (form_ == GLEANER_ARRAY_) {
    static const GC_word bitmap_[] = {0x70UL};
    static GC_descr cache_;
    return gleaner_new_described_(size_, &cache_, bitmap_, 0, 8);
  }
  if (form_ == GLEANER_FLEX_) return GC_malloc(size_);
  (void)form_;
  return GC_malloc_explicitly_typed(size_, 0xe00000000000001UL);
}

/* struct long_one */
GLEANER_CHECK_SIZE_(struct long_one, 808);
GLEANER_CHECK_MEMBER_(struct long_one, bytes, 0, 800);
GLEANER_CHECK_MEMBER_(struct long_one, bytes[0], 0, 1);
GLEANER_CHECK_NUMBER_(struct long_one, bytes[0]);
GLEANER_CHECK_MEMBER_(struct long_one, p, 800, 8);
typedef struct long_one gleaner_type_13_;
GLEANER_INLINE_ void *gleaner_new_13_(size_t size_, enum gleaner_form_ form_) {
  if (form_ == GLEANER_ARRAY_) {
    static const GC_word bitmap_[] = {0x0UL, 0x1000000000UL};
    static GC_descr cache_;
    return gleaner_new_described_(size_, &cache_, bitmap_, 0, 101);
  }
  if (form_ == GLEANER_FLEX_) return GC_malloc(size_);
  (void)form_;
  {
    static const GC_word bitmap_[] = {0x0UL, 0x1000000000UL};
    static GC_descr cache_;
    return gleaner_new_described_(size_, &cache_, bitmap_, 101, 0);
  }
}

/* row */
GLEANER_CHECK_SIZE_(row, 24);
GLEANER_CHECK_SIZE_(__typeof__((*(row *)0)[0]), 8);
typedef row gleaner_type_14_;
GLEANER_INLINE_ void *gleaner_new_14_(size_t size_, enum gleaner_form_ form_) {
  if (form_ == GLEANER_ARRAY_) return GC_malloc(size_);
  if (form_ == GLEANER_FLEX_) return GC_malloc(size_);
  (void)form_;
  return GC_malloc_explicitly_typed(size_, 0xe000000000000001UL);
}

/* struct shared */
GLEANER_CHECK_SIZE_(struct shared, 48);
GLEANER_CHECK_MEMBER_(struct shared, qualified, 0, 16);
GLEANER_CHECK_MEMBER_(struct shared, wrapped, 16, 16);
GLEANER_CHECK_MEMBER_(struct shared, wrapped[0], 16, 16);
GLEANER_CHECK_MEMBER_(struct shared, flag, 32, 1);
typedef struct shared gleaner_type_15_;
GLEANER_INLINE_ void *gleaner_new_15_(size_t size_, enum gleaner_form_ form_) {
  if (form_ == GLEANER_ARRAY_) {
    static const GC_word bitmap_[] = {0xfUL};
    static GC_descr cache_;
    return gleaner_new_described_(size_, &cache_, bitmap_, 0, 6);
  }
  if (form_ == GLEANER_FLEX_) return GC_malloc(size_);
  (void)form_;
  return GC_malloc_explicitly_typed(size_, 0xf000000000000001UL);
}

#define GLEANER_TYPES_0_(each, type) \
  each(type, 0) \
  each(type, 1) \
  each(type, 2) \
  each(type, 3) \
  each(type, 4) \
  each(type, 5) \
  each(type, 6) \
  each(type, 7) \
  each(type, 8) \
  each(type, 9) \
  each(type, 10) \
  each(type, 11) \
  each(type, 12) \
  each(type, 13) \
  each(type, 14) \
  each(type, 15)

#define GLEANER_TYPES_(each, type) \
  GLEANER_TYPES_0_(each, type)

#pragma GCC diagnostic pop
#endif
#endif
