/* gleaner::counted<T>, the C++11 handle of a counted object. docs/counted.md describes it. */
#ifndef GLEANER_HANDLE_H
#define GLEANER_HANDLE_H

#include "gleaner_counted.h"

#ifdef __cplusplus

#include <cstddef>
#include <cstdint>
#include <cstdlib>
#include <functional>
#include <new>
#include <type_traits>
#include <utility>

namespace gleaner {

// One reference to an object from make_counted, or none. It may lie in any memory.
template <class T>
class counted {
  template <class U>
  using if_converts = typename std::enable_if<std::is_convertible<U *, T *>::value>::type;

 public:
  using element_type = T;

  counted() noexcept : counted(nullptr, nullptr) {}
  counted(std::nullptr_t) noexcept : counted() {}
  counted(const counted &other) noexcept : object_(other.object_), offset_(other.offset_) {
    if (object_) gleaner_count_up_(object_);
  }

  counted(counted &&other) noexcept : object_(other.object_), offset_(other.offset_) { other.forget(); }

  template <class U, class = if_converts<U>>
  counted(const counted<U> &other) noexcept : counted(other, other.get()) {}

  template <class U, class = if_converts<U>>
  counted(counted<U> &&other) noexcept : counted(other.object_, other.get()) {
    other.forget();
  }

  // Shares owner's object, and points at a base or a member in its first 4 GiB. A null part makes a null handle.
  template <class U>
  counted(const counted<U> &owner, T *part) noexcept : counted(part ? owner.object_ : nullptr, part) {
    if (object_) gleaner_count_up_(object_);
  }

  // A cycle counts the handles in garbage, and must not take what is left of this for one.
  __attribute__((__always_inline__)) ~counted() {
    *const_cast<volatile std::uint32_t *>(&place_) = 0;
    if (object_) gleaner_count_down_(object_);
  }

  counted &operator=(const counted &other) noexcept {
    if (other.object_) gleaner_count_up_(other.object_);
    return replace(other.object_, other.offset_);
  }

  counted &operator=(counted &&other) noexcept {
    void *object = other.object_;
    std::uint32_t offset = other.offset_;
    other.forget();
    return replace(object, offset);
  }

  void reset() noexcept { replace(nullptr, 0); }

  void swap(counted &other) noexcept {
    std::swap(object_, other.object_);
    std::swap(offset_, other.offset_);
  }

  T *get() const noexcept { return reinterpret_cast<T *>(reinterpret_cast<std::uintptr_t>(object_) + offset_); }
  typename std::add_lvalue_reference<T>::type operator*() const noexcept { return *get(); }
  T *operator->() const noexcept { return get(); }
  explicit operator bool() const noexcept { return object_ != nullptr; }
  std::size_t use_count() const noexcept { return gleaner_references(object_); }

  // Takes over a reference to an object from gleaner_new_counted_trusted.
  static counted adopt(T *object) noexcept { return counted(untyped(object), object); }

  // Adds a reference to such an object, as for `this`. It is the pointer that make_counted returned, and not one to a later base.
  static counted share(T *object) noexcept { return adopt(static_cast<T *>(gleaner_retain(untyped(object)))); }

 private:
  template <class U>
  friend class counted;

  static void *untyped(T *pointer) noexcept { return const_cast<void *>(static_cast<const volatile void *>(pointer)); }

  counted(void *object, T *part) noexcept
      : object_(object),
        offset_(static_cast<std::uint32_t>(reinterpret_cast<std::uintptr_t>(part) - reinterpret_cast<std::uintptr_t>(object))) {}

  void forget() noexcept { object_ = nullptr, offset_ = 0; }

  counted &replace(void *object, std::uint32_t offset) noexcept {
    void *old = object_;
    object_ = object, offset_ = offset;
    if (old) gleaner_count_down_(old);
    return *this;
  }

  void *object_;
  std::uint32_t offset_;
  std::uint32_t place_ = ~static_cast<std::uint32_t>(reinterpret_cast<std::uintptr_t>(this));
};

namespace detail {

template <class T>
void destroy(void *object) {
  static_cast<T *>(object)->~T();
}

// Lets go of an object whose constructor has thrown.
struct unconstructed {
  void *object;
  ~unconstructed() {
    if (object) gleaner_cancel_destroy(object), gleaner_release(object);
  }
};

[[noreturn]] inline void out_of_memory() {
#ifdef __cpp_exceptions
  throw std::bad_alloc();
#else
  std::abort();
#endif
}

} // namespace detail

template <class T, class... Arguments>
inline counted<T> make_counted(Arguments &&...arguments) {
  static_assert(alignof(T) <= 16, "a counted object is aligned to 16 bytes");
  static_assert(!std::is_array<T>::value, "use a std::array");
  void *memory = std::is_trivially_destructible<T>::value ? gleaner_new_counted_uncleared(sizeof(T))
                                                          : gleaner_new_counted_trusted(sizeof(T), &detail::destroy<T>);
  if (!memory) detail::out_of_memory();
  detail::unconstructed guard{memory};
  T *object = ::new (memory) T(std::forward<Arguments>(arguments)...);
  guard.object = nullptr;
  return counted<T>::adopt(object);
}

template <class T>
void swap(counted<T> &a, counted<T> &b) noexcept {
  a.swap(b);
}

template <class T, class U>
bool operator==(const counted<T> &a, const counted<U> &b) noexcept {
  return a.get() == b.get();
}

template <class T, class U>
bool operator!=(const counted<T> &a, const counted<U> &b) noexcept {
  return a.get() != b.get();
}

template <class T>
bool operator<(const counted<T> &a, const counted<T> &b) noexcept {
  return std::less<T *>()(a.get(), b.get());
}

template <class T>
bool operator==(const counted<T> &a, std::nullptr_t) noexcept {
  return !a;
}

template <class T>
bool operator!=(const counted<T> &a, std::nullptr_t) noexcept {
  return static_cast<bool>(a);
}

template <class T>
bool operator==(std::nullptr_t, const counted<T> &a) noexcept {
  return !a;
}

template <class T>
bool operator!=(std::nullptr_t, const counted<T> &a) noexcept {
  return static_cast<bool>(a);
}

} // namespace gleaner

namespace std {
template <class T>
struct hash<gleaner::counted<T>> {
  size_t operator()(const gleaner::counted<T> &handle) const noexcept { return hash<T *>()(handle.get()); }
};
} // namespace std

#endif

#endif
