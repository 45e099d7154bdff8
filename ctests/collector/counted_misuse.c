// A release too many, or of what is no counted object, gives a message and does no harm.
#include <sys/mman.h>

#include "counting.h"

// A slot that was freed twice would be handed out twice.
static void check_heap_is_sound(size_t size) {
  char *objects[200];
  for (size_t i = 0; i < COUNT(objects); i++) objects[i] = memset(gleaner_new_counted(size, NULL), i, size);
  churn();
  for (size_t i = 0; i < COUNT(objects); i++) CHECK(is_filled(objects[i], i, size) && gleaner_references(objects[i]) == 1);
  verify_heap();
}

static void release_twice(void (*between)(void)) {
  struct node *node = new_node(NULL, NULL);
  gleaner_release(node);
  between();
  gleaner_release(node);
  check_heap_is_sound(sizeof *node);
  CHECK(is_destroyed(0));
}

static void nothing(void) {}

static void at_once(void) { release_twice(nothing); }

static void after_a_collection(void) { release_twice(GC_gcollect_and_unmap); }

static struct node *volatile others[CROWD];

static void make_a_few(void) {
  for (size_t i = 0; i < 10; i++) others[i] = new_node(NULL, NULL);
}

static void make_many(void) {
  for (size_t i = 0; i < CROWD; i++) others[i] = new_node(NULL, NULL);
  GC_gcollect();
}

static void after_a_few_allocations(void) {
  for (int i = 0; i < 100; i++) gleaner_release(gleaner_new_counted(sizeof(struct node), NULL));
  release_twice(make_a_few);
  CHECK_CMP(destroyed, ==, 1);
}

static void after_many_allocations(void) {
  release_twice(make_many);
  CHECK_CMP(destroyed, ==, 1);
}

static void of_memory_that_was_given_back(void) {
  void *volatile below = GC_malloc_atomic(64 * MIB), *object = gleaner_new_counted(256 * MIB, NULL);
  GC_free(below);
  gleaner_release(object);
  GC_gcollect_and_unmap();
  gleaner_release(object);
  check_heap_is_sound(40);
}

static void release_self(struct node *node) { gleaner_release(node); }

static void in_its_own_destroy(void) {
  gleaner_release(new_node(NULL, release_self));
  check_heap_is_sound(sizeof(struct node));
}

static void while_it_waits(void) {
  struct node *parent = new_node(new_node(NULL, NULL), NULL);
  parent->other = parent->next;
  gleaner_release(parent);
  CHECK_CMP(destroyed, ==, 2);
  check_heap_is_sound(sizeof *parent);
}

static void retain_after_the_last(void) {
  struct node *node = new_node(NULL, NULL);
  gleaner_release(node);
  CHECK(gleaner_retain(node) == node && !gleaner_references(node));
  check_heap_is_sound(sizeof *node);
}

static void release_foreign(char *memory) {
  gleaner_release(gleaner_new_counted(64, NULL));
  gleaner_release(gleaner_retain(memset(memory, 1, 64)));
  gleaner_release(memory + 16);
  check_heap_is_sound(64);
  CHECK(is_filled(memory, 1, 64));
}

static void from_malloc(void) { release_foreign(malloc(64)); }

static void from_the_stack(void) { release_foreign((char[64]){0}); }

static void from_the_collector(void) { release_foreign(GC_malloc(64)); }

static void after_a_guard_page(void) {
  size_t page = getpagesize();
  char *pages = mmap(NULL, 2 * page, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  CHECK(mprotect(pages + page, page, PROT_READ | PROT_WRITE) == 0);
  release_foreign(pages + page);
}

static void before_any_allocation(void) {
  gleaner_release((void *)8);
  gleaner_release(&made);
  check_heap_is_sound(64);
}

static void inside_an_object(void) {
  char *object = gleaner_new_counted(200, NULL);
  release_foreign(object + 16);
  CHECK_CMP(gleaner_references(object), ==, 1);
}

static void freed_or_resized(void) {
  struct node *node = new_node(NULL, NULL);
  for (int i = 0; i < 10; i++) gleaner_release(new_node(NULL, NULL));
  GC_free(node);
  GC_debug_free(node);
  CHECK(!GC_realloc(node, 1000));
  check_heap_is_sound(sizeof *node);
  gleaner_release(node);
  CHECK_CMP(destroyed, ==, made);
}

#define TOO_MANY(function, ...) CASE(function, .prints = {"a release too many"}, __VA_ARGS__)
#define FOREIGN(function) CASE(function, .prints = {"gleaner_release", "not a counted object"})

MAIN(TOO_MANY(at_once), TOO_MANY(after_a_collection), TOO_MANY(after_a_few_allocations),
     TOO_MANY(after_many_allocations, .env = {"GLEANER_OPTIONS=report_counted=1"}), TOO_MANY(of_memory_that_was_given_back),
     TOO_MANY(in_its_own_destroy), TOO_MANY(while_it_waits),
     CASE(retain_after_the_last, .prints = {"gleaner_retain", "destroyed"}), FOREIGN(from_malloc), FOREIGN(from_the_stack),
     FOREIGN(from_the_collector), FOREIGN(after_a_guard_page), FOREIGN(before_any_allocation),
     CASE(inside_an_object, .prints = {"points into"}), CASE(freed_or_resized, .prints = {"GC_free", "only gleaner_release"}))
