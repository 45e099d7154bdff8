// Objects that find their descriptor through a vtable.
#include <gc/gc_gcj.h>
#include <gc/gc_mark.h>

#include "watch.h"

typedef struct {
  void *class;
  GC_word descriptor;
} Vtable;

typedef struct {
  Vtable *vtable;
  void *strong, *weak;
} Object;

static struct GC_ms_entry *mark_object(GC_word *start, struct GC_ms_entry *top,
                                       struct GC_ms_entry *limit, GC_word is_debug) {
  Object *object = is_debug ? GC_USR_PTR_FROM_BASE(start) : start;
  return GC_MARK_AND_PUSH(object->strong, top, limit, &object->strong);
}

static void check_gcj(void *(*allocate)(size_t, void *), GC_word descriptor, const int *kind) {
  static Vtable vtable;
  vtable.descriptor = descriptor;
  GC_init_gcj_malloc(GC_GCJ_RESERVED_MARK_PROC_INDEX, (void *)mark_object);
  EACH(i) {
    size_t size = sizeof(Object) + (size_t)i * (i % 2 ? 8 : 160);
    Object *object = roots[i] = allocate(size, &vtable);
    CHECK(object->vtable == &vtable && filled_with(&object->strong, 0, size - 8));
    CHECK_CMP(GC_get_kind_and_size(GC_base(object), NULL), ==, *kind);
    object->strong = leaf(&kept);
    object->weak = leaf(&lost);
  }
  CHECK_FATES();
  drop_roots();
  collect();
  CHECK_LOST(&kept);
}

static void *debug_malloc(size_t size, void *vtable) {
  return GC_debug_gcj_malloc(size, vtable, GC_EXTRAS);
}

#define BY_PROCEDURE GC_MAKE_PROC(GC_GCJ_RESERVED_MARK_PROC_INDEX, 0)

CASE(length) { check_gcj(GC_gcj_malloc, 16 | GC_DS_LENGTH, &GC_gcj_kind); }
CASE(bitmap) { check_gcj(GC_gcj_malloc, (GC_word)1 << 62 | GC_DS_BITMAP, &GC_gcj_kind); }
CASE(procedure) { check_gcj(GC_gcj_malloc, BY_PROCEDURE, &GC_gcj_kind); }
CASE(off_page) { check_gcj(GC_gcj_malloc_ignore_off_page, 16, &GC_gcj_kind); }
CASE(debug_objects_go_to_the_procedure) { check_gcj(debug_malloc, 24, &GC_gcj_debug_kind); }

CASE(initialising_twice_keeps_the_kinds) {
  GC_init_gcj_malloc(0, (void *)mark_object);
  int kind = GC_gcj_kind;
  GC_init_gcj_malloc(0, (void *)mark_object);
  CHECK(kind >= 4 && GC_gcj_kind == kind && GC_gcj_debug_kind != kind);
}

CASE(stray_pointers_to_unused_slots_are_harmless) {
  static Vtable vtable = {NULL, 16};
  GC_init_gcj_malloc(0, (void *)mark_object);
  char *object = opaque(GC_GCJ_MALLOC(sizeof(Object), &vtable));
  EACH(i) roots[i] = object + (i - COUNT / 2) * 32;
  collect();
  CHECK(((Object *)object)->vtable == &vtable);
}
