/* Concurrent collection for runtimes that compile to C, with no help from the kernel.
 * gleaner.h includes this. docs/barriers.md says what a program must do under each policy. */
#ifndef GLEANER_BARRIER_H
#define GLEANER_BARRIER_H

#include <stddef.h>

#ifdef __cplusplus
extern "C" {
#endif

enum gleaner_policy {
  GLEANER_ANY_POLICY, /* the option barrier=NAME, or else hybrid */
  GLEANER_DIJKSTRA,
  GLEANER_STEELE,
  GLEANER_YUASA,
  GLEANER_HYBRID,
  GLEANER_ABSTRACT,
  GLEANER_BAKER,
  GLEANER_ABSTRACT_DELETION,
  /* As GLEANER_ANY_POLICY, for a program that also uses GLEANER_LOAD throughout. Without
   * this promise, barrier=baker keeps a barrier on stores as well. */
  GLEANER_ANY_POLICY_WITH_LOADS = 64
};

/* Promises that every pointer store into a collected object uses this header, or under GLEANER_BAKER every
 * load from one, and turns on concurrent marking. Call it before the first allocation.
 * Returns the policy, or 0 if it is too late or there is no such policy. */
int gleaner_use_barrier(int policy);

/* For the inline functions. gleaner_marking has a bit for each barrier that is on. */
#define GLEANER_STORES_ 1u
#define GLEANER_LOADS_ 2u
extern unsigned gleaner_marking;
void gleaner_store_while_marking(void *field, const void *value);
void gleaner_keep_while_marking(const void *pointer);

#define GLEANER_BARRIER_INLINE_ static __inline__ __attribute__((__always_inline__, __unused__))
#define GLEANER_GUARDS_(bits) __builtin_expect((*(volatile unsigned *)&gleaner_marking & (bits)) != 0, 0)
#define GLEANER_IS_MARKING_() GLEANER_GUARDS_(GLEANER_STORES_ | GLEANER_LOADS_)
#define GLEANER_HOLD_(a, b) __asm__ __volatile__("" : : "r"(a), "r"(b) : "memory")

/* Stores a pointer in a word of a collected object. Stacks and static data need no barrier.
 * A cycle may begin or end at any instruction, and then finds both pointers in this thread's roots. */
GLEANER_BARRIER_INLINE_ void gleaner_store(void *field, const void *value) {
  typedef const void *__attribute__((__may_alias__)) gleaner_word_;
  const void *old = *(gleaner_word_ *)field;
  GLEANER_HOLD_(old, value);
  if (GLEANER_GUARDS_(GLEANER_STORES_))
    gleaner_store_while_marking(field, value);
  else
    *(gleaner_word_ *)field = value;
  GLEANER_HOLD_(old, value);
}

/* place = value, with the compiler's check of the types. */
#define GLEANER_STORE(place, value) \
  ((void)sizeof((place) == (value)), gleaner_store((void *)&(place), (const void *)(value)))

/* Reads a pointer from a word of a collected object. Stacks and static data need no barrier.
 * The word is read before the flag, so a cycle that begins or ends between the two finds the pointer in this thread's roots. */
GLEANER_BARRIER_INLINE_ void *gleaner_load(const volatile void *field) {
  typedef void *__attribute__((__may_alias__)) gleaner_word_;
  void *pointer = *(const volatile gleaner_word_ *)field;
  if (GLEANER_GUARDS_(GLEANER_LOADS_) && pointer) {
    gleaner_keep_while_marking(pointer);
    GLEANER_HOLD_(pointer, 0);
  }
  return pointer;
}

/* The value of place, with its type. A place that is not the size of a pointer does not compile. */
#define GLEANER_LOAD(place) \
  ((void)sizeof(char[sizeof(place) == sizeof(void *) ? 1 : -1]), (__typeof__(1 ? (place) : 0))gleaner_load(&(place)))

/* Returns a pointer that was read from a disappearing link, recovered from hiding or got from an atomic operation, and keeps its object. */
GLEANER_BARRIER_INLINE_ void *gleaner_keep(void *pointer) {
  GLEANER_HOLD_(pointer, 0);
  if (GLEANER_IS_MARKING_()) gleaner_keep_while_marking(pointer);
  GLEANER_HOLD_(pointer, 0);
  return pointer;
}

/* memmove, and memset to zero, for parts of objects that may hold pointers. A copy out of an object is a load. */
void *gleaner_memmove(void *to, const void *from, size_t size);
void gleaner_memclear(void *memory, size_t size);

/* Totals since the start, in any mode. */
struct gleaner_cycle_stats {
  size_t cycles;
  size_t minor_cycles;
  size_t records;         /* that the barrier made */
  size_t rescanned_bytes; /* scanned in the stops after a cycle's first */
  size_t longest_stop_ns;
};
/* Fills a structure of the given size, and returns the size of the fields that the library knows. */
size_t gleaner_get_cycle_stats(struct gleaner_cycle_stats *, size_t);

#ifdef __cplusplus
}
#endif

#endif
