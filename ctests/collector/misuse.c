// Freeing a foreign pointer, or freeing twice, gives a message and does no harm.
#include <string.h>

#include "witness.h"

// A slot that was freed twice would be handed out twice.
static void check_heap_is_sound(void *(*allocate)(size_t), size_t size) {
  char *objects[100];
  for (size_t i = 0; i < COUNT(objects); i++) objects[i] = memset(allocate(size), i, size);
  churn();
  for (size_t i = 0; i < COUNT(objects); i++) CHECK(is_filled(objects[i], i, size));
  verify_heap();
}

static void free_foreign(char *memory) {
  CHECK(GC_malloc(64));
  GC_free(memset(memory, 0xab, 64));
  check_heap_is_sound(GC_malloc, 64);
  CHECK(is_filled(memory, 0xab, 64));
}

static void from_malloc(void) { free_foreign(malloc(64)); }

static void from_the_stack(void) { free_foreign((char[64]){0}); }

static void from_data(void) {
  static char data[64];
  free_foreign(data);
}

static void inside_a_small_object(void) { free_foreign((char *)GC_malloc(100) + 16); }

static void inside_a_large_object(void) { free_foreign((char *)GC_malloc(MIB) + MIB / 2); }

static void before_any_allocation(void) {
  GC_free(malloc(64));
  check_heap_is_sound(GC_malloc, 64);
}

static void free_twice(void *(*allocate)(size_t), size_t size) {
  void *first = allocate(size), *second = allocate(size), *volatile neighbour = allocate(size);
  GC_free(first);
  GC_free(second);
  GC_free(first);
  check_heap_is_sound(allocate, size);
  CHECK(GC_base(neighbour) == neighbour);
}

static void small_twice(void) { free_twice(GC_malloc, 40); }

static void pointer_free_twice(void) { free_twice(GC_malloc_atomic, 40); }

static void uncollectable_twice(void) { free_twice(GC_malloc_uncollectable, 40); }

static void large_twice(void) { free_twice(GC_malloc, 200 * KIB); }

static void *free_in_thread(void *object) {
  GC_free(object);
  return NULL;
}

static void twice_by_different_threads(void) {
  void *object = GC_malloc(40);
  GC_free(object);
  join_thread(start_thread(free_in_thread, object));
  check_heap_is_sound(GC_malloc, 40);
}

static void twice_around_a_collection(void) {
  void *object = GC_malloc(40), *volatile neighbour = GC_malloc(40);
  GC_free(object);
  GC_gcollect();
  GC_free(object);
  check_heap_is_sound(GC_malloc, 40);
  CHECK(GC_base(neighbour) == neighbour);
}

#define FOREIGN(function) CASE(function, .prints = {"not allocated by"})
#define TWICE(function) CASE(function, .prints = {"freed twice"})

MAIN(FOREIGN(from_malloc), FOREIGN(from_the_stack), FOREIGN(from_data), FOREIGN(inside_a_small_object),
     FOREIGN(inside_a_large_object), FOREIGN(before_any_allocation), TWICE(small_twice), TWICE(pointer_free_twice),
     TWICE(uncollectable_twice), TWICE(large_twice), TWICE(twice_by_different_threads), TWICE(twice_around_a_collection))
