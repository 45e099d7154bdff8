// What the program's out-of-memory function supplies serves the call that it was asked for.
#include <gc/gc_gcj.h>
#include <gc/gc_mark.h>
#include <string.h>

#include "witness.h"

#define LIMIT (4 * MIB)
#define TOO_MUCH (6 * MIB)

static int calls;

static void *lift_the_limit(size_t size) {
  calls++;
  GC_set_max_heap_size(64 * MIB);
  return GC_malloc(size);
}

// Never at a multiple of 32.
static void *from_a_reserve(size_t size) {
  static _Alignas(32) char reserve[2 * TOO_MUCH];
  calls++;
  return size < sizeof reserve - 16 ? memset(reserve + 16, 0x11, size) : NULL;
}

static void limit_heap(GC_oom_func function) {
  GC_INIT();
  GC_set_warn_proc(GC_ignore_warn_proc);
  GC_set_max_heap_size(LIMIT);
  GC_set_oom_fn(function);
}

static void grow_with(GC_oom_func function, void *(*allocate)(size_t), size_t size) {
  limit_heap(function);
  char *grown = GC_realloc(memset(allocate(size), 7, size), TOO_MUCH);
  CHECK(calls == 1 && grown && is_filled(grown, 7, size));
}

static void realloc_keeps_a_small_objects_contents(void) { grow_with(lift_the_limit, GC_malloc_atomic, 100); }
static void realloc_keeps_a_large_objects_contents(void) { grow_with(lift_the_limit, GC_malloc, MIB); }
static void realloc_copies_to_foreign_memory(void) { grow_with(from_a_reserve, GC_malloc, MIB); }

static void realloc_keeps_an_object_uncollectable(void) {
  limit_heap(lift_the_limit);
  void *grown = GC_realloc(GC_malloc_uncollectable(100), TOO_MUCH);
  CHECK(calls == 1 && GC_get_kind_and_size(grown, NULL) == GC_get_kind_and_size(GC_malloc_uncollectable(1), NULL));
}

static void align_with(GC_oom_func function) {
  limit_heap(function);
  void *object;
  CHECK(GC_posix_memalign(&object, MIB, TOO_MUCH) == 0 && calls && (uintptr_t)object % MIB == 0);
  memset(object, 1, TOO_MUCH);
}

static void memalign_aligns_once_there_is_room(void) { align_with(lift_the_limit); }
static void memalign_aligns_foreign_memory(void) { align_with(from_a_reserve); }

static void a_gcj_object_gets_its_type(void) {
  static GC_word type[2];
  limit_heap(from_a_reserve);
  GC_init_gcj_malloc(0, NULL);
  CHECK(*(void **)GC_gcj_malloc(TOO_MUCH, type) == type);
}

static void a_batch_is_a_list_of_one(void) {
  limit_heap(from_a_reserve);
  void *list = GC_malloc_many(TOO_MUCH);
  CHECK(list && !GC_NEXT(list));
}

MAIN(CASE(realloc_keeps_a_small_objects_contents), CASE(realloc_keeps_a_large_objects_contents),
     CASE(realloc_copies_to_foreign_memory), CASE(realloc_keeps_an_object_uncollectable),
     CASE(memalign_aligns_once_there_is_room), CASE(memalign_aligns_foreign_memory), CASE(a_gcj_object_gets_its_type),
     CASE(a_batch_is_a_list_of_one))
