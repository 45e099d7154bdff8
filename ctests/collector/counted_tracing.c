// Tracing destroys the counted objects that are unreachable, each once.
#include <fcntl.h>
#include <setjmp.h>
#include <sys/resource.h>

#include "counting.h"

static void (*ring_also)(struct node *);

// Each node holds both its neighbours.
static NOINLINE void drop_ring(size_t length) {
  struct node *first = new_node(NULL, ring_also), *last = first;
  for (size_t i = 1; i < length; i++) {
    last->next = new_node(NULL, ring_also);
    last->next->other = gleaner_retain(last);
    last = last->next;
  }
  last->next = first;
  first->other = gleaner_retain(last);
}

static void drop_rings(void) {
  for (size_t length = 1; length < 30; length++) drop_ring(length);
  drop_ring(20000);
}

static void check_all_go(void (*drop)(void)) {
  in_a_thread(drop);
  collect_fully();
  CHECK_CMP(destroyed, ==, made);
  churn();
  verify_heap();
  CHECK_CMP(destroyed, ==, made);
}

static void read_neighbours(struct node *node) {
  CHECK(is_intact(node->next->witness, node->next->number) && is_intact(node->other->witness, node->other->number));
}

static void rings(void) {
  ring_also = read_neighbours;
  check_all_go(drop_rings);
}

static void allocate_and_collect(struct node *node) {
  gleaner_release(new_node(NULL, NULL));
  if (node->number % 8192 == 0) churn();
  while (GC_should_invoke_finalizers() && node->number == 0) GC_invoke_finalizers();
  read_neighbours(node);
}

static void rings_that_allocate_and_collect(void) {
  ring_also = allocate_and_collect;
  check_all_go(drop_rings);
}

static struct node *saved[MOST_NODES];

static void save_self(struct node *node) { saved[node->number] = gleaner_retain(node); }

static void rings_that_come_back(void) {
  ring_also = save_self;
  check_all_go(drop_rings);
  for (size_t i = 0; i < made; i++) {
    read_neighbours(saved[i]);
    CHECK_CMP(gleaner_references(saved[i]), ==, 1);
    if (i % 2) gleaner_release(saved[i]);
  }
  memset(saved, 0, sizeof saved);
  churn();
  CHECK_CMP(destroyed, ==, made);
}

static jmp_buf landing;

static void jump_now_and_then(struct node *node) {
  if (node->number % 1000 == 0) longjmp(landing, 1);
}

static void rings_that_jump(void) {
  ring_also = jump_now_and_then;
  GC_set_finalize_on_demand(1);
  in_a_thread(drop_rings);
  GC_gcollect();
  setjmp(landing);
  GC_invoke_finalizers();
  CHECK_CMP(destroyed, ==, made);
}

static struct node *live;

static void forget_holders(void) {
  for (size_t i = 0; i < CROWD; i++) gleaner_retain(new_node(gleaner_retain(live), NULL));
}

static void forgotten_objects_release_live_ones(void) {
  live = new_node(NULL, NULL);
  GC_set_finalize_on_demand(1);
  in_a_thread(forget_holders);
  GC_gcollect();
  churn();
  CHECK(!destroyed && GC_should_invoke_finalizers());
  CHECK_CMP(GC_invoke_finalizers(), ==, CROWD);
  CHECK(destroyed == CROWD && gleaner_references(live) == 1 && !GC_should_invoke_finalizers());
}

static void check_next_is_whole(struct node *node) { CHECK(!node->next || !is_destroyed(node->next->number)); }

// One chain runs with the addresses and one against them.
static void forget_chains(void) {
  struct node *head = NULL, *tail = new_node(NULL, check_next_is_whole);
  for (size_t i = 0; i < CROWD; i++) {
    head = new_node(head, check_next_is_whole);
    tail = tail->next = new_node(NULL, check_next_is_whole);
  }
  GC_reachable_here(head);
}

static void a_holder_goes_before_what_it_holds(void) {
  GC_disable();
  in_a_thread(forget_chains);
  GC_enable();
  collect_fully();
  CHECK_CMP(destroyed, ==, made);
}

static void **volatile holders;

static void fill_holders(void) {
  holders = GC_malloc(CROWD * sizeof *holders);
  for (size_t i = 0; i < CROWD; i++) holders[i] = (char *)new_node(NULL, NULL) + i % sizeof(struct node);
}

static void drop_holders(void) { holders = NULL; }

static void ordinary_objects_hold_them(void) {
  in_a_thread(fill_holders);
  collect_fully();
  CHECK_CMP(destroyed, ==, 0);
  check_all_go(drop_holders);
}

static void release_held(void *holder, void *unused) {
  (void)unused;
  struct node *node = *(struct node **)holder;
  CHECK(!is_destroyed(node->number));
  gleaner_release(node);
}

static void drop_finalizable_holders(void) {
  for (size_t i = 0; i < CROWD; i++) {
    struct node **holder = GC_malloc(sizeof *holder);
    *holder = new_node(NULL, NULL);
    (i % 2 ? GC_register_finalizer : GC_register_finalizer_no_order)(holder, release_held, NULL, NULL, NULL);
  }
}

static void a_finalizer_releases_its_own(void) { check_all_go(drop_finalizable_holders); }

static atomic_size_t finalized;

static void check_holder_is_destroyed(void *object, void *number) {
  (void)object;
  CHECK(is_destroyed((size_t)number));
  finalized++;
}

static void forget_holders_of_finalizables(void) {
  for (size_t i = 0; i < CROWD; i++) {
    struct node *node = new_node(NULL, NULL);
    GC_register_finalizer(node->witness, check_holder_is_destroyed, (void *)node->number, NULL, NULL);
  }
}

static void members_are_finalized_later(void) {
  check_all_go(forget_holders_of_finalizables);
  CHECK_CMP(finalized, ==, CROWD);
}

static void read_node(void *object, void *number) {
  CHECK(((struct node *)object)->number == (size_t)number && is_intact(((struct node *)object)->witness, (size_t)number));
  finalized++;
}

static void drop_finalizable_nodes(void) {
  for (size_t i = 0; i < CROWD; i++) {
    struct node *node = new_node(NULL, NULL);
    GC_register_finalizer(node, read_node, (void *)node->number, NULL, NULL);
    if (i % 2) gleaner_release(node);
  }
}

static void a_counted_object_may_have_a_finalizer(void) {
  in_a_thread(drop_finalizable_nodes);
  collect_fully();
  collect_fully();
  CHECK(finalized == CROWD && destroyed == CROWD);
}

static void **unseen;

static void count_call(void *object) {
  CHECK(is_intact(*(void **)object, 7));
  destroyed++;
}

static void hide_trusted_objects(void) {
  for (size_t i = 0; i < CROWD; i++) {
    void **object = unseen[i] = gleaner_new_counted_trusted(2 * sizeof *object, count_call);
    object[0] = make_witness(7), object[1] = object;
  }
}

static void trusted_objects_may_be_held_anywhere(void) {
  unseen = calloc(CROWD, sizeof *unseen);
  in_a_thread(hide_trusted_objects);
  churn();
  CHECK_CMP(destroyed, ==, 0);
  for (size_t i = 0; i < CROWD; i++) gleaner_release(unseen[i]);
  CHECK_CMP(destroyed, ==, CROWD);
}

static void close_both(void *ends) { CHECK(close(((int *)ends)[0]) == 0 && close(((int *)ends)[1]) == 0); }

static void forgotten_descriptors_bring_a_cycle(void) {
  set_limit(RLIMIT_NOFILE, atoi(getenv("DESCRIPTORS")));
  CHECK(GC_expand_hp(64 * MIB));
  static void *volatile earlier[CROWD]; // their slots are used first
  for (size_t i = 0; i < CROWD; i++) earlier[i] = gleaner_new_counted(2 * sizeof(int), NULL);
  for (size_t i = 0; i < CROWD; i++) gleaner_release(earlier[i]), earlier[i] = NULL;
  for (int i = 0; i < 5000; i++) CHECK(pipe(gleaner_new_counted(2 * sizeof(int), close_both)) == 0);
}

static void forget_large_objects(void) {
  GC_set_max_heap_size(48 * MIB);
  for (int i = 0; i < 100; i++) {
    void **object = gleaner_new_counted(4 * MIB, count_call);
    CHECK(object);
    *object = make_witness(7);
  }
  CHECK_CMP(destroyed, >, 80);
}

static NOINLINE void forget_one(void) { GC_reachable_here(gleaner_new_counted(24, NULL)); }

static void the_report(void) {
  FILE *file = tmpfile();
  int terminal = dup(STDERR_FILENO);
  dup2(fileno(file), STDERR_FILENO);
  gleaner_release(new_node(NULL, NULL));
  in_a_thread(forget_one);
  for (int i = 0; i < 3; i++) collect_fully();
  dup2(terminal, STDERR_FILENO);
  char text[8192] = "";
  CHECK(pread(fileno(file), text, sizeof text - 1, 0) > 0);
  const char *first = strstr(text, "tracing destroys");
  CHECK(first && !strstr(first + 1, "tracing destroys") && strstr(first, "of 24 bytes") && strstr(first, "a count of 1"));
  CHECK(strstr(first, " in forget_one ") && strstr(first, " in run_and_scrub"));
}

static void forget_and_exit(void) { in_a_thread(forget_one); }

#define QUIET(function) CASE(function, .silent = true)
#define CHECKED(function) NAMED_CASE(#function "_checked", function, .silent = true, .env = {"GLEANER_OPTIONS=poison=1:verify=1"})
#define REPORTING "GLEANER_OPTIONS=report_counted=1"

MAIN(QUIET(rings), CHECKED(rings_that_allocate_and_collect), CHECKED(rings_that_come_back), QUIET(rings_that_jump),
     QUIET(forgotten_objects_release_live_ones), QUIET(a_holder_goes_before_what_it_holds), QUIET(ordinary_objects_hold_them),
     CASE(a_finalizer_releases_its_own, .silent = true, .env = {REPORTING}), QUIET(members_are_finalized_later),
     CHECKED(a_counted_object_may_have_a_finalizer), CHECKED(trusted_objects_may_be_held_anywhere),
     NAMED_CASE("few_descriptors", forgotten_descriptors_bring_a_cycle, .env = {"DESCRIPTORS=64"}),
     NAMED_CASE("many_descriptors", forgotten_descriptors_bring_a_cycle, .env = {"DESCRIPTORS=1024"}), CASE(forget_large_objects),
     CASE(the_report, .env = {REPORTING}), CASE(forget_and_exit, .env = {REPORTING}, .prints = {"tracing destroys"}),
     NAMED_CASE("find_leak", forget_and_exit, .env = {"GC_FIND_LEAK=1"}, .prints = {"tracing destroys"}))
