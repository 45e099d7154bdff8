// Each kind of object is scanned, zeroed and collected as it promises, at small and large sizes.
#include <string.h>

#include "witness.h"

typedef void *allocator(size_t);

static hidden crowd[CROWD], boxes[CROWD];
static void *volatile held[CROWD];

static size_t size_at(size_t index) { return index % 100 == 99 ? 1000 * index : 8 * (1 + index % 300); }

static void **last_word(hidden box, size_t index) { return (void **)((char *)reveal(box) + size_at(index)) - 1; }

// Puts each witness in the last word of a box of its own, and collects.
static void box_crowd(allocator *allocate, bool hold_boxes) {
  GC_disable();
  new_crowd(crowd);
  for (size_t i = 0; i < CROWD; i++) {
    boxes[i] = hide(allocate(size_at(i)));
    plant(last_word(boxes[i], i), crowd[i]);
    if (hold_boxes) plant(&held[i], boxes[i]);
  }
  GC_enable();
  churn();
  for (size_t i = 0; i < CROWD; i++) GC_free(memset(allocate(size_at(i)), 0, size_at(i)));
  churn();
  for (size_t i = 0; i < CROWD; i++) CHECK(hide(*last_word(boxes[i], i)) == crowd[i]);
}

static void normal_is_scanned_then_collected(void) {
  box_crowd(GC_malloc, true);
  CHECK_KEPT(crowd);
  for (size_t i = 0; i < CROWD; i++) held[i] = NULL;
  churn();
  CHECK_RECLAIMED(crowd);
}

static void pointer_free_is_not_scanned(void) {
  box_crowd(GC_malloc_atomic, true);
  CHECK_RECLAIMED(crowd);
}

static void uncollectable_is_a_root_until_freed(void) {
  box_crowd(GC_malloc_uncollectable, false);
  CHECK_KEPT(crowd);
  for (size_t i = 0; i < CROWD; i++) GC_free(reveal(boxes[i]));
  churn();
  CHECK_RECLAIMED(crowd);
}

static void pointer_free_uncollectable_stays_unscanned(void) {
  box_crowd(GC_malloc_atomic_uncollectable, false);
  CHECK_RECLAIMED(crowd);
}

// Some memory comes back by GC_free, some by collection, and some from objects of the other kind.
static void scanned_kinds_arrive_zeroed(void) {
  for (size_t i = 0; i < 20 * CROWD; i++) {
    size_t size = size_at(i % CROWD);
    memset(GC_malloc_atomic(size), 0xff, size);
    void *object = i % 3 ? GC_malloc(size) : GC_malloc_uncollectable(size);
    CHECK(is_filled(object, 0, size));
    memset(object, 0xff, size);
    if (i % 3 != 1) GC_free(object);
  }
}

static void cycles_are_collected(void) {
  GC_disable();
  new_crowd(crowd);
  for (size_t i = 0; i < CROWD; i++) {
    void **first = GC_malloc(16), **second = GC_malloc(16);
    first[0] = second;
    second[0] = first;
    plant(&second[1], crowd[i]);
  }
  GC_enable();
  churn();
  CHECK_RECLAIMED(crowd);
}

MAIN(CASE(normal_is_scanned_then_collected), CASE(pointer_free_is_not_scanned), CASE(uncollectable_is_a_root_until_freed),
     CASE(pointer_free_uncollectable_stays_unscanned), CASE(scanned_kinds_arrive_zeroed), CASE(cycles_are_collected))
