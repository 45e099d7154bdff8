// Tells which objects a collection kept. What must live is checked exactly. What should die
// is checked by majority, since a stray word may keep any one object.
#ifndef WATCH_H
#define WATCH_H

#include <gc/gc.h>

#include "cases.h"

enum { COUNT = 200, LEAF_BYTES = 56, KIB = 1 << 10, MIB = 1 << 20 };

// Long links to a group of objects that share a fate.
typedef struct {
  GC_hidden_pointer links[COUNT];
  bool is_leaf[COUNT];
  int count;
} Watch;

__attribute__((unused)) static Watch kept, lost;
__attribute__((unused)) static void *volatile roots[COUNT];

#define EACH(i) for (int i = 0; i < COUNT; i++)

#define CHECK_ALL(count) CHECK_CMP(count, ==, COUNT)
#define CHECK_MOST(count) CHECK_CMP(count, >, COUNT * 3 / 4)
#define CHECK_KEPT(group) CHECK_CMP(survivors(group), ==, (group)->count ? (group)->count : -1)
#define CHECK_LOST(group) CHECK_CMP(survivors(group), <, (group)->count / 4)

// Collects, and checks the usual two groups.
#define CHECK_FATES()  \
  do {                 \
    collect();         \
    CHECK_KEPT(&kept); \
    CHECK_LOST(&lost); \
  } while (0)

static inline bool filled_with(const void *memory, int byte, size_t bytes) {
  for (size_t i = 0; i < bytes; i++)
    if (((const volatile unsigned char *)memory)[i] != byte) return false;
  return true;
}

// Hides a pointer's origin from the optimiser, which would otherwise drop stores to it or
// reject a deliberate overrun.
static inline char *opaque(const void *pointer) {
  __asm__ volatile("" : "+r"(pointer) : : "memory");
  return (char *)pointer;
}

static inline void *watch(Watch *group, void *object) {
  CHECK(object && group->count < COUNT);
  GC_hidden_pointer *link = &group->links[group->count++];
  *link = GC_HIDE_POINTER(object);
  CHECK(GC_register_long_link((void **)link, GC_base(object)) == GC_SUCCESS);
  return object;
}

// A watched object whose contents are checked too.
static inline char *leaf(Watch *group) {
  group->is_leaf[group->count % COUNT] = true;
  return (char *)memset(watch(group, GC_malloc(LEAF_BYTES)), 0x5a, LEAF_BYTES);
}

static NOINLINE __attribute__((unused)) int survivors(const Watch *group) {
  int count = 0;
  for (int i = 0; i < group->count; i++) {
    if (!group->links[i]) continue;
    if (group->is_leaf[i]) CHECK(filled_with(GC_REVEAL_POINTER(group->links[i]), 0x5a, LEAF_BYTES));
    count++;
  }
  return count;
}

// Allocates dirty garbage of many sizes, which overwrites whatever was wrongly freed.
static NOINLINE __attribute__((unused)) void churn(size_t bytes) {
  for (size_t done = 0, size = 8; done < bytes; done += size, size = (size + 16) % 208)
    opaque(memset(size & 32 && done & 64 ? GC_malloc_atomic(size) : GC_malloc(size), 0xc3, size));
}

static inline void collect_once(void) {
  scrub_stack();
  GC_gcollect();
}

static inline void collect(void) {
  collect_once();
  churn(256 * KIB);
  collect_once();
}

static inline void drop_roots(void) { EACH(i) roots[i] = NULL; }

// A finalizer whose data is the address of a counter.
static inline void count_call(void *object, void *counter) {
  (void)object;
  __atomic_add_fetch((int *)counter, 1, __ATOMIC_RELAXED);
}

#endif
