// Allocators for the standard containers, and exceptions that pass through the collector.
#include <gc/gc_allocator.h>
#include <gc/gc_mark.h>

#include <map>
#include <vector>

#include "watch.h"

template <class Vector>
static int kind_of_storage() {
  Vector items(100);
  return GC_get_kind_and_size(GC_base(items.data()), NULL);
}

struct Point {
  double x, y;
};
GC_DECLARE_PTRFREE(Point);

CASE(the_element_type_chooses_the_kind) {
  CHECK_CMP((kind_of_storage<std::vector<char *, gc_allocator<char *>>>()), ==, 1);
  CHECK_CMP((kind_of_storage<std::vector<double, gc_allocator<double>>>()), ==, 0);
  CHECK_CMP((kind_of_storage<std::vector<Point, gc_allocator_ignore_off_page<Point>>>()), ==, 0);
  CHECK_CMP((kind_of_storage<std::vector<int, traceable_allocator<int>>>()), ==, 2);
}

CASE(a_container_keeps_its_elements) {
  std::map<int, char *, std::less<int>, gc_allocator<std::pair<const int, char *>>> items;
  EACH(i) items[i] = leaf(&kept);
  collect();
  CHECK_KEPT(&kept);
  items.clear();
  collect();
  CHECK_LOST(&kept);
}

CASE(a_traceable_container_may_be_in_plain_memory) {
  auto *items = new std::vector<char *, traceable_allocator<char *>>;
  EACH(i) items->push_back(leaf(&kept));
  collect();
  CHECK_KEPT(&kept);
  delete items;
  collect();
  CHECK_LOST(&kept);
}

template <class Exception, class Body>
static bool throws(Body body) {
  try {
    body();
  } catch (const Exception &) {
    return true;
  }
  return false;
}

static void limit_heap() {
  GC_INIT();
  GC_set_warn_proc(GC_ignore_warn_proc);
  GC_set_max_heap_size(8 * MIB);
}

CASE(exhaustion_throws) {
  limit_heap();
  CHECK(throws<std::bad_alloc>([] { opaque(gc_allocator<char>().allocate(16 * MIB)); }));
}

CASE(the_out_of_memory_function_may_throw) {
  limit_heap();
  GC_set_oom_fn([](size_t) -> void * { throw Point(); });
  CHECK(throws<Point>([] { opaque(GC_malloc(16 * MIB)); }));
  CHECK(throws<Point>([] { opaque(GC_malloc_atomic(16 * MIB)); }));
  CHECK(throws<Point>([] { opaque(GC_malloc_uncollectable(16 * MIB)); }));
  CHECK(throws<Point>([] { opaque(GC_realloc(GC_malloc(8), 16 * MIB)); }));
  CHECK(throws<Point>([] { opaque(GC_debug_malloc(16 * MIB, GC_EXTRAS)); }));
  EACH(i) roots[i] = leaf(&kept), leaf(&lost);
  CHECK_FATES();
}

CASE(a_finalizer_may_throw) {
  GC_set_finalize_on_demand(1);
  EACH(i) GC_register_finalizer(GC_malloc(8), [](void *, void *) { throw Point(); }, 0, 0, 0);
  collect_once();
  int thrown = 0;
  while (throws<Point>(GC_invoke_finalizers)) thrown++;
  CHECK_MOST(thrown);
}
