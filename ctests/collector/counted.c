// A counted object is destroyed at its last release.
#include <errno.h>
#include <setjmp.h>

#include "counting.h"

static void count_call(void *object) {
  (void)object;
  destroyed++;
}

static void at_the_last_release(void) {
  struct node *node = new_node(NULL, NULL);
  CHECK(gleaner_retain(node) == node && (gleaner_retain)(node) == node);
  CHECK_CMP(gleaner_references(node), ==, 3);
  (gleaner_release)(node);
  gleaner_release(node);
  churn();
  CHECK_CMP(destroyed, ==, 0);
  gleaner_release(node);
  CHECK_CMP(destroyed, ==, 1);
  CHECK_CMP(gleaner_references(node), ==, 0);
  churn();
  CHECK_CMP(destroyed, ==, 1);
}

static void null_is_ignored(void) {
  for (int round = 0; round < 2; round++) {
    CHECK(!gleaner_retain(NULL) && !(gleaner_retain)(NULL) && !gleaner_retain_link(NULL) && !gleaner_references(NULL));
    gleaner_release(NULL);
    (gleaner_release)(NULL);
    gleaner_cancel_destroy(NULL);
    gleaner_release(gleaner_new_counted(8, NULL));
  }
}

static void every_size_is_cleared_and_aligned(void) {
  size_t calls = 0;
  for (size_t size = 0; size < 3 * MIB; size += size < 600 ? 1 : size / 7) {
    for (int round = 0; round < (size < 64 * KIB ? 40 : 3); round++, calls++) {
      char *object = gleaner_new_counted(size, count_call);
      CHECK(object && (uintptr_t)object % 16 == 0 && GC_base(object) == object && GC_base(object + size / 2) == object);
      CHECK(GC_size(object) >= size && is_filled(object, 0, GC_size(object)));
      gleaner_release(memset(object, 0xab, GC_size(object)));
    }
    CHECK_CMP(destroyed, ==, calls);
  }
  for (size_t size = 32 * KIB - 40; size < 32 * KIB + 8; size++)
    gleaner_release(memset(gleaner_new_counted(size, NULL), 1, size));
  verify_heap();
}

static void impossible_sizes_fail(void) {
  GC_set_warn_proc(GC_ignore_warn_proc);
  for (size_t below = 0; below < 40; below++) {
    errno = 0;
    CHECK(!gleaner_new_counted(SIZE_MAX - below, count_call) && errno == ENOMEM);
    gleaner_release(gleaner_new_counted(8, NULL));
  }
  CHECK(!gleaner_new_counted(SIZE_MAX / 2, count_call));
}

static void memory_is_reused_without_a_collection(void) {
  static void *held[1000];
  GC_disable();
  for (size_t i = 0; i < 300 * COUNT(held); i++) {
    if (i % COUNT(held) == 0)
      for (size_t k = 0; k < COUNT(held); k++) gleaner_release(held[k]);
    held[i % COUNT(held)] = gleaner_new_counted(i % 997 ? i % 500 : 200 * KIB, i % 2 ? count_call : NULL);
  }
  CHECK_CMP(GC_get_heap_size(), <, 8 * MIB);
  verify_heap();
}

static void release_next(void *object) {
  static __thread int depth;
  CHECK_CMP(++depth, ==, 1);
  gleaner_release(*(void **)object);
  destroyed++;
  depth--;
}

static void a_long_chain_needs_no_stack(void) {
  enum { LENGTH = 1000000 };
  void *head = NULL;
  for (size_t i = 0; i < LENGTH; i++) {
    void **link = gleaner_new_counted(sizeof *link, release_next);
    *link = head;
    head = link;
  }
  gleaner_release(head);
  CHECK_CMP(destroyed, ==, LENGTH);
}

static void check_is_next(struct node *node) { CHECK_CMP(node->number, ==, destroyed - 1); }

static struct node *new_tree(int depth, void (*also)(struct node *)) {
  struct node *node = new_node(NULL, also);
  if (depth) node->next = new_tree(depth - 1, also), node->other = new_tree(depth - 1, also);
  return node;
}

static void the_order_is_that_of_recursion(void) {
  gleaner_release(new_tree(8, check_is_next));
  CHECK_CMP(destroyed, ==, made);
}

static void collect_and_reuse(struct node *node) {
  if (node->number % 16 == 1) churn();
  gleaner_release(gleaner_new_counted(sizeof *node, NULL));
  CHECK(is_intact(node->witness, node->number));
}

static void waiting_objects_outlast_collections(void) {
  gleaner_release(new_tree(6, collect_and_reuse));
  CHECK_CMP(destroyed, ==, made);
}

static struct node *saved;

static void borrow(struct node *node) { gleaner_release(gleaner_retain(node)); }

static void save(struct node *node) { saved = gleaner_retain(node); }

static void a_destroy_may_retain_its_object(void) {
  gleaner_release(new_node(NULL, borrow));
  gleaner_release(new_node(NULL, save));
  for (int i = 0; i < 100; i++) gleaner_release(new_node(NULL, NULL));
  churn();
  CHECK(gleaner_references(saved) == 1 && is_intact(saved->witness, 1));
  gleaner_release(saved);
  CHECK_CMP(destroyed, ==, made);
}

static jmp_buf landing;

static void jump(struct node *node) {
  (void)node;
  longjmp(landing, 1);
}

static NOINLINE void release_from_deeper_down(void) {
  volatile char frame[4096];
  for (size_t i = 0; i < sizeof frame; i++) frame[i] = 0;
  size_t number = made;
  gleaner_release(new_node(NULL, NULL));
  CHECK(is_destroyed(number));
}

static void a_destroy_may_jump(void) {
  if (!setjmp(landing)) gleaner_release(new_node(new_tree(3, NULL), jump));
  release_from_deeper_down();
  GC_invoke_finalizers();
  CHECK_CMP(destroyed, ==, made);
}

static void end_thread(struct node *node) {
  (void)node;
  pthread_exit(NULL);
}

static void release_and_end(void) { gleaner_release(new_node(new_tree(3, NULL), end_thread)); }

static void a_destroy_may_end_its_thread(void) {
  in_a_thread(release_and_end);
  GC_invoke_finalizers();
  CHECK_CMP(destroyed, ==, made);
}

static void *hold_until_the_end(void *key) {
  pthread_setspecific(*(pthread_key_t *)key, new_tree(4, NULL));
  return NULL;
}

static void a_key_may_release(void) {
  pthread_key_t key;
  CHECK(pthread_key_create(&key, gleaner_release) == 0);
  join_thread(start_thread(hold_until_the_end, &key));
  CHECK_CMP(destroyed, ==, made);
}

static _Atomic(struct node *) exchange[8];

static void *trade(void *shared) {
  for (size_t i = 0; i < 10000; i++) {
    struct node *old = atomic_exchange(&exchange[i % COUNT(exchange)], new_node(gleaner_retain(shared), NULL));
    if (i % 2500 == 0) GC_gcollect();
    gleaner_release(old);
  }
  gleaner_release(shared);
  return NULL;
}

static void on_any_thread(void) {
  struct node *shared = new_node(NULL, NULL);
  pthread_t threads[4];
  for (size_t i = 0; i < COUNT(threads); i++) threads[i] = start_thread(trade, gleaner_retain(shared));
  for (size_t i = 0; i < COUNT(threads); i++) join_thread(threads[i]);
  for (size_t i = 0; i < COUNT(exchange); i++) gleaner_release(exchange[i]);
  CHECK_CMP(gleaner_references(shared), ==, 1);
  CHECK_CMP(destroyed, ==, made - 1);
  verify_heap();
}

static pid_t child;

static void fork_here(struct node *node) {
  (void)node;
  child = fork();
}

static void a_destroy_may_fork(void) {
  gleaner_release(new_node(new_tree(3, NULL), fork_here));
  churn();
  CHECK_CMP(destroyed, ==, made);
  if (!child) _exit(0);
  expect_child_success(child);
}

static void a_count_that_overflows_stays(void) {
  struct node *node = new_node(NULL, NULL);
  *gleaner_count_of_(node) = INT32_MAX - 2;
  for (int i = 0; i < 10; i++) gleaner_retain(node);
  size_t count = gleaner_references(node);
  for (int i = 0; i < 100; i++) gleaner_release(node);
  CHECK(count > INT32_MAX && gleaner_references(node) == count && !destroyed);
}

static GC_hidden_pointer *links;

static void check_link_is_clear(struct node *node) {
  CHECK(!links[node->number] && !gleaner_retain_link((void **)&links[node->number]));
}

static void links_are_cleared_before_destroy(void) {
  links = calloc(CROWD + 1, sizeof *links);
  for (size_t i = 0; i < CROWD; i++) {
    struct node *node = new_node(NULL, check_link_is_clear);
    links[i] = GC_HIDE_POINTER(node);
    CHECK((i % 2 ? GC_register_long_link : GC_general_register_disappearing_link)((void **)&links[CROWD], node) == GC_SUCCESS);
    CHECK((i % 2 ? GC_move_long_link : GC_move_disappearing_link)((void **)&links[CROWD], (void **)&links[i]) == GC_SUCCESS);
    if (i % 100 == 0) GC_gcollect();
    CHECK(gleaner_retain_link((void **)&links[i]) == node);
    gleaner_release(node);
    gleaner_release(node);
  }
  CHECK_CMP(destroyed, ==, CROWD);
}

static void a_link_aimed_elsewhere_stays(void) {
  static void *link;
  struct node *first = new_node(NULL, NULL), *second = new_node(NULL, NULL);
  GC_general_register_disappearing_link(&link, link = first);
  GC_unregister_disappearing_link(&link);
  GC_general_register_disappearing_link(&link, link = second);
  gleaner_release(first);
  CHECK(link == second);
}

static void release_holders_of_links(void) {
  for (int i = 0; i < 100; i++) {
    void **holder = gleaner_new_counted(32, NULL);
    GC_general_register_disappearing_link(holder, GC_malloc(8));
    gleaner_release(holder);
  }
}

static void a_link_in_a_destroyed_object_harms_no_other(void) {
  char *objects[200];
  GC_disable();
  release_holders_of_links();
  for (size_t i = 0; i < COUNT(objects); i++) objects[i] = memset(gleaner_new_counted(32, NULL), 0xab, 32);
  GC_enable();
  collect_fully();
  for (size_t i = 0; i < COUNT(objects); i++) CHECK(is_filled(objects[i], 0xab, 32));
}

static void without_interior_pointers(void) {
  static struct node *held[CROWD];
  gleaner_release(gleaner_new_counted(0, NULL));
  GC_set_all_interior_pointers(0);
  for (size_t i = 0; i < CROWD; i++) held[i] = new_node(NULL, NULL);
  static void *large, *empty;
  large = gleaner_new_counted(MIB, count_call), empty = gleaner_new_counted(0, count_call);
  collect_fully();
  CHECK(!destroyed && gleaner_references(held[0]) == 1 && gleaner_references(large) == 1 && gleaner_references(empty) == 1);
}

static void poison_shows_a_use_after_release(void) {
  char *object = gleaner_new_counted(40, NULL);
  gleaner_release(object);
  CHECK(is_filled(object, 0xdb, 40));
}

#define QUIET(function) CASE(function, .silent = true)
#define CHECKED(function) \
  NAMED_CASE(#function "_checked", function, .silent = true, .env = {"GLEANER_OPTIONS=poison=1:verify=1:report_counted=1"})

MAIN(QUIET(at_the_last_release), QUIET(null_is_ignored), QUIET(every_size_is_cleared_and_aligned), CASE(impossible_sizes_fail),
     QUIET(memory_is_reused_without_a_collection), QUIET(a_long_chain_needs_no_stack), QUIET(the_order_is_that_of_recursion),
     QUIET(waiting_objects_outlast_collections), CHECKED(waiting_objects_outlast_collections),
     QUIET(a_destroy_may_retain_its_object), QUIET(a_destroy_may_jump), QUIET(a_destroy_may_end_its_thread),
     QUIET(a_key_may_release), QUIET(on_any_thread), QUIET(a_destroy_may_fork), QUIET(a_count_that_overflows_stays),
     QUIET(links_are_cleared_before_destroy), QUIET(a_link_aimed_elsewhere_stays),
     QUIET(a_link_in_a_destroyed_object_harms_no_other), QUIET(without_interior_pointers),
     CASE(poison_shows_a_use_after_release, .env = {"GLEANER_OPTIONS=poison=1"}))
