/* Allocators for the standard containers.
 *
 *   gc_allocator<T>                  collected; searched unless T is pointer-free
 *   gc_allocator_ignore_off_page<T>  the same, for containers that keep a pointer to the start
 *   traceable_allocator<T>           searched but not collected, so the container itself
 *                                    may be anywhere, even in memory from new or malloc
 */
#ifndef GC_ALLOCATOR_H
#define GC_ALLOCATOR_H

#include <new>

#include "gc.h"

#ifdef GC_NEW_ABORTS_ON_OOM
#define GC_ALLOCATOR_THROW_OR_ABORT() GC_abort_on_oom()
#else
#define GC_ALLOCATOR_THROW_OR_ABORT() throw std::bad_alloc()
#endif

struct GC_true_type {};
struct GC_false_type {};

template <class GC_T>
struct GC_type_traits {
  GC_false_type GC_is_ptr_free;
};

/* At global scope, says that a type holds no pointers. */
#define GC_DECLARE_PTRFREE(type) \
  template <>                    \
  struct GC_type_traits<type> {  \
    GC_true_type GC_is_ptr_free; \
  }

/* Exactly libgc's list, since clients declare the other built-in types themselves. */
GC_DECLARE_PTRFREE(char);
GC_DECLARE_PTRFREE(signed char);
GC_DECLARE_PTRFREE(unsigned char);
GC_DECLARE_PTRFREE(short);
GC_DECLARE_PTRFREE(unsigned short);
GC_DECLARE_PTRFREE(int);
GC_DECLARE_PTRFREE(unsigned);
GC_DECLARE_PTRFREE(long);
GC_DECLARE_PTRFREE(unsigned long);
GC_DECLARE_PTRFREE(float);
GC_DECLARE_PTRFREE(double);
GC_DECLARE_PTRFREE(long double);

inline void *GC_allocated_or_throw(void *memory) {
  if (!memory) GC_ALLOCATOR_THROW_OR_ABORT();
  return memory;
}

template <class GC_PointerFree>
inline void *GC_selective_alloc(size_t bytes, GC_PointerFree, bool off_page) {
  return GC_allocated_or_throw(off_page ? GC_MALLOC_IGNORE_OFF_PAGE(bytes) : GC_MALLOC(bytes));
}

template <>
inline void *GC_selective_alloc(size_t bytes, GC_true_type, bool off_page) {
  return GC_allocated_or_throw(off_page ? GC_MALLOC_ATOMIC_IGNORE_OFF_PAGE(bytes)
                                        : GC_MALLOC_ATOMIC(bytes));
}

enum GC_allocator_mode { GC_MODE_COLLECTED, GC_MODE_OFF_PAGE, GC_MODE_TRACEABLE };

/* All that the three allocators share. */
template <class GC_T, GC_allocator_mode GC_mode>
class GC_allocator_base {
 public:
  typedef GC_T value_type;
  typedef GC_T *pointer;
  typedef const GC_T *const_pointer;
  typedef GC_T &reference;
  typedef const GC_T &const_reference;
  typedef size_t size_type;
  typedef ptrdiff_t difference_type;

  pointer allocate(size_type count, const void * = 0) {
    if (count > max_size()) GC_ALLOCATOR_THROW_OR_ABORT();
    size_t bytes = count * sizeof(GC_T);
    return static_cast<pointer>(
        GC_mode == GC_MODE_TRACEABLE
            ? GC_allocated_or_throw(GC_MALLOC_UNCOLLECTABLE(bytes))
            : GC_selective_alloc(bytes, GC_type_traits<GC_T>().GC_is_ptr_free,
                                 GC_mode == GC_MODE_OFF_PAGE));
  }
  void deallocate(pointer memory, size_type) GC_NOEXCEPT { GC_FREE(memory); }
  size_type max_size() const GC_NOEXCEPT { return ~size_type(0) / sizeof(GC_T); }

  pointer address(reference item) const { return &item; }
  const_pointer address(const_reference item) const { return &item; }
  void construct(pointer place, const_reference item) { new (place) GC_T(item); }
#if __cplusplus >= 201103L
  void construct(pointer place, GC_T &&item) { new (place) GC_T(static_cast<GC_T &&>(item)); }
#endif
  void destroy(pointer item) { item->~GC_T(); }
};

template <GC_allocator_mode GC_mode>
class GC_allocator_base<void, GC_mode> {
 public:
  typedef void value_type;
  typedef void *pointer;
  typedef const void *const_pointer;
  typedef size_t size_type;
  typedef ptrdiff_t difference_type;
};

/* Allocators have no state, so any two of one family are equal. */
#define GC_DEFINE_ALLOCATOR(name, mode)                                        \
  template <class GC_T>                                                        \
  class name : public GC_allocator_base<GC_T, mode> {                          \
   public:                                                                     \
    template <class GC_U>                                                      \
    struct rebind {                                                            \
      typedef name<GC_U> other;                                                \
    };                                                                         \
    name() GC_NOEXCEPT {}                                                      \
    template <class GC_U>                                                      \
    name(const name<GC_U> &) GC_NOEXCEPT {}                                    \
  };                                                                           \
  template <class GC_T, class GC_U>                                            \
  inline bool operator==(const name<GC_T> &, const name<GC_U> &) GC_NOEXCEPT { \
    return true;                                                               \
  }                                                                            \
  template <class GC_T, class GC_U>                                            \
  inline bool operator!=(const name<GC_T> &, const name<GC_U> &) GC_NOEXCEPT { \
    return false;                                                              \
  }

GC_DEFINE_ALLOCATOR(gc_allocator, GC_MODE_COLLECTED)
GC_DEFINE_ALLOCATOR(gc_allocator_ignore_off_page, GC_MODE_OFF_PAGE)
GC_DEFINE_ALLOCATOR(traceable_allocator, GC_MODE_TRACEABLE)
#undef GC_DEFINE_ALLOCATOR

#endif
