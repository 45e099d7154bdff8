// A pointer into an object, or just past its end, keeps it, from the stack, from data and from the heap.
#include <string.h>

#include "witness.h"

#define SIZES 200

// Every small multiple of 16, then sizes on and beside the powers of two up to 2 MiB.
static size_t size_at(size_t index) {
  if (index < SIZES - 30) return 16 * (index + 1);
  index -= SIZES - 30;
  return (4 * KIB << index / 3) + index % 3 - 1;
}

static size_t middle(size_t size) { return size / 2 + 1; }

static size_t last_byte(size_t size) { return size - 1; }

static size_t past_the_end(size_t size) { return size; }

static NOINLINE void fill(char *volatile places[SIZES], void *(*allocate)(size_t), size_t (*offset)(size_t)) {
  for (size_t i = 0; i < SIZES; i++) {
    places[i] = (char *)memset(allocate(size_at(i)), 0x80 | i, size_at(i)) + offset(size_at(i));
    CHECK(allocate(size_at(i)));
  }
}

static void check_held_from(char *volatile places[SIZES], void *(*allocate)(size_t), size_t (*offset)(size_t)) {
  fill(places, allocate, offset);
  scrub_stack();
  GC_gcollect();
  for (size_t i = 0; i < 4 * SIZES; i++) memset(allocate(size_at(i % SIZES)), 0, size_at(i % SIZES));
  for (size_t i = 0; i < SIZES; i++) {
    char *start = places[i] - offset(size_at(i));
    CHECK(is_filled(start, (0x80 | i) & 0xff, size_at(i)));
    CHECK(GC_base(places[i]) == start);
    places[i] = NULL;
  }
}

static void check_offset(size_t (*offset)(size_t)) {
  static char *volatile in_data[SIZES];
  char *volatile on_stack[SIZES];
  char *volatile *places[] = {in_data, on_stack, GC_malloc(sizeof in_data)};
  for (size_t i = 0; i < COUNT(places); i++) {
    check_held_from(places[i], GC_malloc, offset);
    check_held_from(places[i], GC_malloc_atomic, offset);
  }
}

static void pointer_to_the_middle(void) { check_offset(middle); }

static void pointer_to_the_last_byte(void) { check_offset(last_byte); }

static void pointer_past_the_end(void) { check_offset(past_the_end); }

MAIN(CASE(pointer_to_the_middle), CASE(pointer_to_the_last_byte), CASE(pointer_past_the_end))
