/* Collected objects in C++. Everything is inline: no libgccpp is needed.
 *
 *   class Node : public gc {...};          new Node      collected
 *   class File : public gc_cleanup {...};  new File      collected, and destroyed first
 *   new (UseGC) T                          any type, collected, never destroyed
 *   new (UseGC, cleanup, data) T           cleanup(object, data) is its finalizer
 *
 * delete frees a gc object at once. The global operator new is not replaced, so what it
 * returns is not searched for pointers: see gc_allocator.h for containers.
 * GC_NAMESPACE puts the names in namespace boehmgc; GC_NAME_CONFLICT omits the name GC.
 */
#ifndef GC_CPP_H
#define GC_CPP_H

#include <new>

#include "gc.h"

#define GC_cdecl GC_CALLBACK
#define GC_PLACEMENT_DELETE
#if !defined(GC_NO_OPERATOR_NEW_ARRAY) && !defined(GC_OPERATOR_NEW_ARRAY)
#define GC_OPERATOR_NEW_ARRAY
#endif

#ifdef GC_NEW_ABORTS_ON_OOM
#define GC_OP_NEW_OOM_CHECK(object) ((object) ? (void)0 : GC_abort_on_oom())
#else
#define GC_OP_NEW_OOM_CHECK(object) ((object) ? (void)0 : GC_throw_bad_alloc())
inline void GC_throw_bad_alloc() { throw std::bad_alloc(); }
#endif

#ifdef GC_NAMESPACE
#define GC_NS_QUALIFY(name) boehmgc::name
namespace boehmgc {
#else
#define GC_NS_QUALIFY(name) name
#endif

enum GCPlacement {
  UseGC, /* searched and collected */
#ifndef GC_NAME_CONFLICT
  GC = UseGC,
#endif
  NoGC,         /* searched, and kept until deleted */
  PointerFreeGC /* collected but not searched */
#ifdef GC_ATOMIC_UNCOLLECTABLE
  ,
  PointerFreeNoGC /* neither */
#endif
};

extern "C" {
typedef void (*GCCleanUpFunc)(void * /* object */, void * /* data */);
}

inline void *GC_new_placed(size_t bytes, GCPlacement placement) {
  void *object = placement == UseGC           ? GC_MALLOC(bytes)
                 : placement == PointerFreeGC ? GC_MALLOC_ATOMIC(bytes)
#ifdef GC_ATOMIC_UNCOLLECTABLE
                 : placement == PointerFreeNoGC ? GC_MALLOC_ATOMIC_UNCOLLECTABLE(bytes)
#endif
                                              : GC_MALLOC_UNCOLLECTABLE(bytes);
  GC_OP_NEW_OOM_CHECK(object);
  return object;
}

/* The placement forms of delete run when a constructor throws. */
class gc {
 public:
  void *operator new(size_t bytes) { return GC_new_placed(bytes, UseGC); }
  void *operator new(size_t bytes, GCPlacement where) { return GC_new_placed(bytes, where); }
  void *operator new(size_t, void *place) GC_NOEXCEPT { return place; }
  void operator delete(void *object) GC_NOEXCEPT { GC_FREE(object); }
  void operator delete(void *object, GCPlacement) GC_NOEXCEPT { GC_FREE(object); }
  void operator delete(void *, void *) GC_NOEXCEPT {}
#ifdef GC_OPERATOR_NEW_ARRAY
  void *operator new[](size_t bytes) { return GC_new_placed(bytes, UseGC); }
  void *operator new[](size_t bytes, GCPlacement where) { return GC_new_placed(bytes, where); }
  void *operator new[](size_t, void *place) GC_NOEXCEPT { return place; }
  void operator delete[](void *array) GC_NOEXCEPT { GC_FREE(array); }
  void operator delete[](void *array, GCPlacement) GC_NOEXCEPT { GC_FREE(array); }
  void operator delete[](void *, void *) GC_NOEXCEPT {}
#endif
};

/* The destructor is an ordered finalizer that ignores self-pointers. An allocation has one
 * finalizer, so of an array or of several such members only the first is destroyed. */
class gc_cleanup : virtual public gc {
 public:
#ifdef GC_NO_FINALIZATION
  gc_cleanup() {}
  virtual ~gc_cleanup() {}
#else
  gc_cleanup() {
    char *start = static_cast<char *>(GC_base(this));
    if (!start) return;
    GC_finalization_proc earlier = 0;
    void *data = reinterpret_cast<void *>(reinterpret_cast<char *>(this) - start);
    GC_register_finalizer_ignore_self(start, GC_destroy, data, &earlier, &data);
    if (earlier) GC_register_finalizer_ignore_self(start, earlier, data, 0, 0);
  }

  virtual ~gc_cleanup() {
    if (void *start = GC_base(this)) GC_register_finalizer_ignore_self(start, 0, 0, 0, 0);
  }

 private:
  /* The data is an offset, since a pointer would keep the object alive. */
  static void GC_destroy(void *start, void *offset) {
    void *self = static_cast<char *>(start) + reinterpret_cast<ptrdiff_t>(offset);
    static_cast<gc_cleanup *>(self)->~gc_cleanup();
  }
#endif
};

#ifdef GC_NAMESPACE
}
#endif

inline void *operator new(size_t bytes, GC_NS_QUALIFY(GCPlacement) placement,
                          GC_NS_QUALIFY(GCCleanUpFunc) finalizer = 0, void *data = 0) {
  void *object = GC_new_placed(bytes, placement);
#ifdef GC_NO_FINALIZATION
  (void)finalizer;
  (void)data;
#else
  if (finalizer && placement == GC_NS_QUALIFY(UseGC))
    GC_REGISTER_FINALIZER_IGNORE_SELF(object, finalizer, data, 0, 0);
#endif
  return object;
}

inline void operator delete(void *object, GC_NS_QUALIFY(GCPlacement),
                            GC_NS_QUALIFY(GCCleanUpFunc) finalizer, void *) GC_NOEXCEPT {
  /* Freeing does not cancel a finalizer, which would then run on the slot's next tenant. */
  if (finalizer && object) GC_REGISTER_FINALIZER_IGNORE_SELF(object, 0, 0, 0, 0);
  GC_FREE(object);
}

#ifdef GC_OPERATOR_NEW_ARRAY
inline void *operator new[](size_t bytes, GC_NS_QUALIFY(GCPlacement) placement,
                            GC_NS_QUALIFY(GCCleanUpFunc) finalizer = 0, void *data = 0) {
  return operator new(bytes, placement, finalizer, data);
}
#endif

#endif
