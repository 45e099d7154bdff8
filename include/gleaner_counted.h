/* Reference-counted objects in the collected heap. gleaner.h includes this, and docs/counted.md describes it. */
#ifndef GLEANER_COUNTED_H
#define GLEANER_COUNTED_H

#include <stddef.h>

#ifdef __cplusplus
extern "C" {
#endif

/* Returns cleared memory with a count of 1, or null. destroy, which may be null, is called once with the object: at its
 * last release, or when finalizers run if it has become unreachable first. Memory from malloc does not make it reachable. */
void *gleaner_new_counted(size_t size, void (*destroy)(void *object));

/* The same, for an object that stays until its last release, wherever its holders are. */
void *gleaner_new_counted_trusted(size_t size, void (*destroy)(void *object));

/* Adds a reference, and returns the object. Like the functions below, it ignores null. */
void *gleaner_retain(void *object);

/* Takes a reference away. The last one destroys the object: at once or, inside a destroy function, when that returns. */
void gleaner_release(void *object);

/* Retains and returns the counted object that a disappearing link is registered for, or returns null if it has gone. */
void *gleaner_retain_link(void **link);

/* Returns the count, or 0 for anything but a counted object that has a reference. */
size_t gleaner_references(const void *object);

/* Takes an object's destroy function away, as when it could not be set up. */
void gleaner_cancel_destroy(void *object);

/* For the inline functions. An object follows a 32-bit count, and a seal that depends on its address. */
extern struct gleaner_counting_state {
  size_t bias, reach;      /* an address is safe to look behind if, with bias added, it is below reach */
  const unsigned *threads; /* holds 1 while the program has one thread */
} gleaner_counting;
void gleaner_release_last(void *object);
void gleaner_saturate(void *object);
void *gleaner_new_counted_uncleared(size_t size);

#define GLEANER_COUNTED_INLINE_ static __inline__ __attribute__((__always_inline__, __unused__))
#define GLEANER_IS_ALONE_() (__atomic_load_n(gleaner_counting.threads, __ATOMIC_ACQUIRE) == 1)
#define GLEANER_SEAL_(object) ((unsigned)(size_t)(object) | 0xc0000000u)

GLEANER_COUNTED_INLINE_ int *gleaner_count_of_(void *object) {
  __asm__("" : "+r"(object)); /* or the compiler may warn of a pointer that the test below refuses */
  return (int *)object - 2;
}

GLEANER_COUNTED_INLINE_ int gleaner_is_live_(void *object) {
  return __builtin_expect((size_t)object + gleaner_counting.bias < gleaner_counting.reach, 1) &&
         __builtin_expect(((volatile unsigned *)gleaner_count_of_(object))[1] == GLEANER_SEAL_(object), 1);
}

GLEANER_COUNTED_INLINE_ void gleaner_count_up_(void *object) {
  unsigned *count = (unsigned *)gleaner_count_of_(object);
  if (GLEANER_IS_ALONE_()) {
    if (__builtin_expect((int)++*count >= 0, 1)) return;
  } else if (__builtin_expect((int)__atomic_add_fetch(count, 1, __ATOMIC_RELAXED) >= 0, 1)) {
    return;
  }
  gleaner_saturate(object);
}

/* The last reference needs no atomic operation, and goes to the library as it is. */
GLEANER_COUNTED_INLINE_ void gleaner_count_down_(void *object) {
  int *count = gleaner_count_of_(object), before = __atomic_load_n(count, __ATOMIC_ACQUIRE);
  if (before > 1) {
    if (GLEANER_IS_ALONE_()) {
      *count = before - 1;
      return;
    }
    if (__builtin_expect(__atomic_sub_fetch(count, 1, __ATOMIC_ACQ_REL) > 0, 1)) return;
    __atomic_add_fetch(count, 1, __ATOMIC_RELAXED);
  }
  gleaner_release_last(object);
}

GLEANER_COUNTED_INLINE_ void *gleaner_retain_(void *object) {
  if (gleaner_is_live_(object))
    gleaner_count_up_(object);
  else if (object)
    gleaner_retain(object);
  return object;
}

GLEANER_COUNTED_INLINE_ void gleaner_release_(void *object) {
  if (gleaner_is_live_(object))
    gleaner_count_down_(object);
  else if (object)
    gleaner_release(object);
}

#define gleaner_retain(object) gleaner_retain_(object)
#define gleaner_release(object) gleaner_release_(object)

#ifdef __cplusplus
}
#endif

#endif
