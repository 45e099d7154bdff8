/* Written by gleaner layout. Do not edit. */
#ifndef GLEANER_LAYOUTS_53B6C104
#define GLEANER_LAYOUTS_53B6C104

#include <gleaner_layout.h>
#if __has_include("movable_types.h")
#include "movable_types.h"
#endif

#ifndef GLEANER_READING_SOURCE
#if !defined(GLEANER_LAYOUT_FORMAT_2)
#error "this header is for C, and needs the gleaner_layout.h of the gleaner that wrote it, or a later one"
#elif defined(GLEANER_TYPES_)
#error "a file can include only one header from gleaner layout: write one for all its types"
#endif
#undef GLEANER_WAY_
#define GLEANER_WAY_(type) GLEANER_WAY_2_(type)
#pragma GCC diagnostic push
#pragma GCC diagnostic ignored "-Wdeprecated-declarations"

/* struct record */
GLEANER_CHECK_SIZE_(struct record, 40);
GLEANER_CHECK_MEMBER_(struct record, next, 0, 8);
GLEANER_CHECK_POINTER_(struct record, next);
GLEANER_CHECK_MEMBER_(struct record, key, 8, 8);
GLEANER_CHECK_NUMBER_(struct record, key);
GLEANER_CHECK_MEMBER_(struct record, text, 16, 24);
GLEANER_CHECK_MEMBER_(struct record, text[0], 16, 1);
GLEANER_CHECK_NUMBER_(struct record, text[0]);
typedef struct record gleaner_type_0_;
GLEANER_INLINE_ void *gleaner_new_0_(size_t size_, enum gleaner_form_ form_) {
  (void)size_, (void)form_;
  if (form_ == GLEANER_ARRAY_) {
    static const GC_word bitmap_[] = {0x1UL};
    static GC_descr cache_;
    return gleaner_new_described_(size_, &cache_, bitmap_, 0, 5);
  }
  if (form_ == GLEANER_FLEX_) return GC_malloc(size_);
  return GC_malloc_explicitly_typed(size_, 0x8000000000000001UL);
}
GLEANER_INLINE_ GC_descr gleaner_exact_0_(size_t size_, enum gleaner_form_ form_) {
  (void)size_, (void)form_;
  if (form_ == GLEANER_ARRAY_) {
    static const GC_word bitmap_[] = {0x1UL};
    static const GC_word ambiguous_[] = {0x0UL};
    static GC_descr cache_;
    return gleaner_mixed_(&cache_, bitmap_, ambiguous_, 0, 5);
  }
  if (form_ == GLEANER_FLEX_) {
    static const GC_word bitmap_[] = {0x1UL};
    static const GC_word ambiguous_[] = {0x1UL};
    static GC_descr cache_;
    return gleaner_mixed_(&cache_, bitmap_, ambiguous_, 0, 1);
  }
  return 0x8000000000000001UL;
}

/* struct mixed */
GLEANER_CHECK_SIZE_(struct mixed, 24);
GLEANER_CHECK_MEMBER_(struct mixed, sure, 0, 8);
GLEANER_CHECK_POINTER_(struct mixed, sure);
GLEANER_CHECK_MEMBER_(struct mixed, word, 8, 8);
GLEANER_CHECK_MEMBER_(struct mixed, either, 16, 8);
GLEANER_CHECK_MEMBER_(struct mixed, either.pointer, 16, 8);
GLEANER_CHECK_POINTER_(struct mixed, either.pointer);
GLEANER_CHECK_MEMBER_(struct mixed, either.number, 16, 8);
GLEANER_CHECK_NUMBER_(struct mixed, either.number);
typedef struct mixed gleaner_type_1_;
GLEANER_INLINE_ void *gleaner_new_1_(size_t size_, enum gleaner_form_ form_) {
  (void)size_, (void)form_;
  if (form_ == GLEANER_ARRAY_) return GC_malloc(size_);
  if (form_ == GLEANER_FLEX_) return GC_malloc(size_);
  return GC_malloc_explicitly_typed(size_, 0xe000000000000001UL);
}
GLEANER_INLINE_ GC_descr gleaner_exact_1_(size_t size_, enum gleaner_form_ form_) {
  (void)size_, (void)form_;
  if (form_ == GLEANER_ARRAY_) {
    static const GC_word bitmap_[] = {0x7UL};
    static const GC_word ambiguous_[] = {0x6UL};
    static GC_descr cache_;
    return gleaner_mixed_(&cache_, bitmap_, ambiguous_, 0, 3);
  }
  if (form_ == GLEANER_FLEX_) {
    static const GC_word bitmap_[] = {0x1UL};
    static const GC_word ambiguous_[] = {0x1UL};
    static GC_descr cache_;
    return gleaner_mixed_(&cache_, bitmap_, ambiguous_, 0, 1);
  }
  {
    static const GC_word bitmap_[] = {0x7UL};
    static const GC_word ambiguous_[] = {0x6UL};
    static GC_descr cache_;
    return gleaner_mixed_(&cache_, bitmap_, ambiguous_, 3, 0);
  }
}

/* struct slice */
GLEANER_CHECK_SIZE_(struct slice, 16);
GLEANER_CHECK_MEMBER_(struct slice, begin, 0, 8);
GLEANER_CHECK_POINTER_(struct slice, begin);
GLEANER_CHECK_MEMBER_(struct slice, end, 8, 8);
GLEANER_CHECK_POINTER_(struct slice, end);
typedef struct slice gleaner_type_2_;
GLEANER_INLINE_ void *gleaner_new_2_(size_t size_, enum gleaner_form_ form_) {
  (void)size_, (void)form_;
  if (form_ == GLEANER_ARRAY_) return GC_malloc(size_);
  if (form_ == GLEANER_FLEX_) return GC_malloc(size_);
  return GC_malloc_explicitly_typed(size_, 0xc000000000000001UL);
}
GLEANER_INLINE_ GC_descr gleaner_exact_2_(size_t size_, enum gleaner_form_ form_) {
  (void)size_, (void)form_;
  if (form_ == GLEANER_ARRAY_) return size_ / sizeof(void *) * sizeof(void *);
  if (form_ == GLEANER_FLEX_) {
    static const GC_word bitmap_[] = {0x1UL};
    static const GC_word ambiguous_[] = {0x1UL};
    static GC_descr cache_;
    return gleaner_mixed_(&cache_, bitmap_, ambiguous_, 0, 1);
  }
  return 0xc000000000000001UL;
}

/* struct table */
GLEANER_CHECK_SIZE_(struct table, 8);
GLEANER_CHECK_MEMBER_(struct table, seed, 0, 8);
GLEANER_CHECK_OFFSET_(struct table, slots, 8);
GLEANER_CHECK_MEMBER_(struct table, slots[0], 8, 8);
GLEANER_CHECK_POINTER_(struct table, slots[0]);
typedef struct table gleaner_type_3_;
GLEANER_INLINE_ void *gleaner_new_3_(size_t size_, enum gleaner_form_ form_) {
  (void)size_, (void)form_;
  return GC_malloc(size_);
}
GLEANER_INLINE_ GC_descr gleaner_exact_3_(size_t size_, enum gleaner_form_ form_) {
  (void)size_, (void)form_;
  if (form_ == GLEANER_ARRAY_) {
    static const GC_word bitmap_[] = {0x1UL};
    static const GC_word ambiguous_[] = {0x1UL};
    static GC_descr cache_;
    return gleaner_mixed_(&cache_, bitmap_, ambiguous_, 0, 1);
  }
  {
    static const GC_word bitmap_[] = {0x3UL};
    static const GC_word ambiguous_[] = {0x1UL};
    static GC_descr cache_;
    return gleaner_mixed_(&cache_, bitmap_, ambiguous_, 1, 1);
  }
}

#define GLEANER_TYPES_0_(each, type) \
  each(type, 0) \
  each(type, 1) \
  each(type, 2) \
  each(type, 3)

#define GLEANER_TYPES_(each, type) \
  GLEANER_TYPES_0_(each, type)

#pragma GCC diagnostic pop
#endif
#endif
