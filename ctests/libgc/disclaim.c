// Finalization by kind. It happens as slots are swept, so the cases collect until it must have.
#include <gc/gc_disclaim.h>
#include <gc/gc_mark.h>

#include "watch.h"

typedef struct {
  GC_word tag; // odd while in use
  int index;
  char *child;
} Object;

static int calls[COUNT];
static bool refuse;

static int finalized(void) {
  int count = 0;
  for (int i = 0; i < 3; i++) collect();
  EACH(i) count += calls[i] > 0;
  return count;
}

static void finalize(void *memory, void *data) {
  Object *object = memory;
  CHECK(data == calls && object->tag == 1);
  CHECK(!object->child || filled_with(object->child, 0x5a, LEAF_BYTES));
  CHECK_CMP(calls[object->index]++, ==, 0);
}

static NOINLINE void populate_finalized(size_t step) {
  static const struct GC_finalizer_closure closure = {finalize, calls};
  GC_init_finalized_malloc();
  EACH(i) {
    size_t size = sizeof(Object) + (size_t)i * step;
    Object *object = roots[i] = GC_finalized_malloc(size, &closure);
    CHECK(filled_with(object, 0, size) && (char *)GC_base(object) + 8 == (char *)object);
    *object = (Object){1, i, leaf(&kept)};
  }
}

static void check_finalized(size_t step) {
  populate_finalized(step);
  CHECK_CMP(finalized(), ==, 0);
  CHECK_KEPT(&kept);
  drop_roots();
  CHECK_MOST(finalized());
  collect();
  CHECK_LOST(&kept);
}

CASE(small_finalized_objects) { check_finalized(0); }
CASE(finalized_objects_of_all_sizes) { check_finalized(200); }

CASE(finalized_objects_without_interior_pointers) {
  GC_set_all_interior_pointers(0);
  check_finalized(8);
}

CASE(a_closure_in_the_heap_lives_with_its_objects) {
  GC_set_all_interior_pointers(0);
  GC_init_finalized_malloc();
  EACH(i) {
    struct GC_finalizer_closure *closure = watch(&kept, GC_malloc(sizeof *closure));
    *closure = (struct GC_finalizer_closure){count_call, calls};
    roots[i] = GC_finalized_malloc(8, closure);
  }
  collect();
  CHECK_KEPT(&kept);
}

static int disclaim(void *memory) {
  Object *object = memory;
  if (object->tag % 2 == 0) return 0;
  if (refuse) return 1;
  finalize(object, calls);
  object->tag = 0;
  return 0;
}

static NOINLINE void populate_custom(int keep_children) {
  GC_INIT();
  int kind = (int)GC_new_kind(GC_new_free_list(), GC_DS_LENGTH, 1, 1);
  GC_register_disclaim_proc(kind, disclaim, keep_children);
  EACH(i) {
    Object *object = roots[i] = GC_generic_malloc(sizeof *object, kind);
    *object = (Object){1, i, keep_children ? leaf(&kept) : NULL};
  }
}

CASE(a_custom_procedure_sees_only_dead_objects) {
  populate_custom(0);
  CHECK_CMP(finalized(), ==, 0);
  drop_roots();
  CHECK_MOST(finalized());
}

CASE(a_refusal_keeps_the_object_and_its_children) {
  populate_custom(1);
  refuse = true;
  drop_roots();
  CHECK_CMP(finalized(), ==, 0);
  CHECK_KEPT(&kept);
  refuse = false;
  CHECK_MOST(finalized());
}
