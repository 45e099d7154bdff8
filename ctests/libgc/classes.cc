// Collected classes and placement new. libgc's own header needs libgccpp for
// std::bad_alloc, so these cases leave exhaustion to allocators.cc.
#ifdef GC_INCLUDE_NEW
#define GC_NEW_ABORTS_ON_OOM
#endif
#include <gc/gc_cpp.h>
#include <gc/gc_mark.h>

#include "watch.h"

static int kind_of(void *object) { return GC_get_kind_and_size(GC_base(object), NULL); }

struct Node : gc {
  char *payload;
};

CASE(objects_are_searched_and_collected) {
  EACH(i) {
    Node *node = i % 2 ? new Node : new Node[3] + 2;
    node->payload = leaf(&kept);
    roots[i] = node;
    watch(&lost, new Node);
  }
  CHECK_FATES();
}

CASE(placement_chooses_the_kind) {
  CHECK(kind_of(new (UseGC) Node) == 1 && kind_of(new (GC) long) == 1);
  CHECK(kind_of(new (PointerFreeGC) Node) == 0 && kind_of(new (PointerFreeGC) char[9]) == 0);
  CHECK(kind_of(new (NoGC) Node[2]) == 2 && kind_of(new (NoGC) long) == 2);
  Node place;
  CHECK(new (&place) Node == &place);
}

CASE(delete_frees_at_once) {
  Node *node = new Node;
  size_t slot = GC_size(node);
  delete node;
  CHECK_CMP(GC_get_expl_freed_bytes_since_gc(), ==, slot);
}

static int destroyed;

struct Padding {
  virtual ~Padding() {}
  long words[3];
};

struct Resource : Padding, gc_cleanup {
  Resource() : self(this), payload(leaf(&kept)) {}
  ~Resource() {
    CHECK(self == this && filled_with(payload, 0x5a, LEAF_BYTES));
    destroyed++;
  }
  Resource *self;
  char *payload;
};

CASE(destructors_run_on_collection) {
  EACH(i) roots[i] = new Resource;
  collect();
  CHECK_CMP(destroyed, ==, 0);
  drop_roots();
  collect();
  CHECK_MOST(destroyed);
}

CASE(a_deleted_or_local_object_is_destroyed_once) {
  GC_INIT();
  for (int i = 0; i < COUNT / 2; i++) {
    Resource local;
    delete new Resource;
  }
  collect();
  CHECK_ALL(destroyed);
}

CASE(any_type_can_have_a_cleanup_function) {
  EACH(i) opaque(new (UseGC, count_call, &destroyed) long);
  collect();
  CHECK_MOST(destroyed);
}

struct Fragile : gc {
  Fragile() { throw 7; }
};

CASE(a_throwing_constructor_frees_its_object) {
  GC_INIT();
  try {
    new (NoGC) Fragile;
  } catch (int) {
  }
  CHECK_CMP(GC_get_expl_freed_bytes_since_gc(), ==, 16);
}
