// Mark bits, and visiting the objects that have them.
#include <gc/gc_mark.h>

#include "watch.h"

static int visits[COUNT], garbage_visits;

static void visit(void *object, size_t size, void *data) {
  CHECK(data == visits && GC_base(object) == object && size == GC_size(object));
  CHECK(GC_is_marked(object));
  EACH(i) {
    visits[i] += roots[i] == object;
    garbage_visits += (GC_hidden_pointer)roots[i] == GC_HIDE_POINTER(object);
  }
}

static void enumerate(void) {
  GC_alloc_lock();
  GC_enumerate_reachable_objects_inner(visit, visits);
  GC_alloc_unlock();
}

CASE(each_live_object_is_visited_once) {
  GC_INIT();
  EACH(i) roots[i] = GC_generic_or_special_malloc((size_t)i * (size_t)i, i % 4);
  collect();
  enumerate();
  EACH(i) CHECK_CMP(visits[i], ==, 1);
}

CASE(garbage_is_not_visited) {
  GC_INIT();
  GC_disable();
  EACH(i) roots[i] = (void *)GC_HIDE_POINTER(GC_malloc((size_t)i * (size_t)i));
  GC_enable();
  collect_once();
  enumerate();
  CHECK_CMP(garbage_visits, <, COUNT / 4);
}

CASE(marks_tell_what_the_last_collection_reached) {
  static GC_hidden_pointer dead[COUNT];
  EACH(i) roots[i] = GC_malloc(40), dead[i] = GC_HIDE_POINTER(GC_malloc(40));
  collect_once();
  int unmarked = 0;
  GC_alloc_lock();
  EACH(i) CHECK(GC_is_marked(roots[i]));
  EACH(i) unmarked += !GC_is_marked(GC_REVEAL_POINTER(dead[i]));
  GC_alloc_unlock();
  CHECK_MOST(unmarked);
}

CASE(marks_can_be_cleared_and_set) {
  EACH(i) roots[i] = i % 2 ? leaf(&kept) : watch(&kept, GC_malloc(50 * KIB));
  collect_once();
  GC_alloc_lock();
  EACH(i) {
    GC_clear_mark_bit(roots[i]);
    CHECK(!GC_is_marked(roots[i]));
    GC_set_mark_bit(roots[i]);
    CHECK(GC_is_marked(roots[i]));
  }
  GC_alloc_unlock();
  churn(MIB);
  collect();
  CHECK_KEPT(&kept);
}

static int marked_at_end;

static void read_marks(GC_EventType event) {
  if (event != GC_EVENT_MARK_END) return;
  EACH(i) marked_at_end += GC_is_marked(roots[i]) != 0;
}

CASE(marks_can_be_read_as_marking_ends) {
  EACH(i) roots[i] = GC_malloc(40);
  GC_set_on_collection_event(read_marks);
  GC_gcollect();
  CHECK_ALL(marked_at_end);
}
