// Baker's policy loses nothing that the program loads through the barrier, though it stores without one.
#define GC_THREADS
#include <gc/gc_mark.h>
#include <gc/gc_typed.h>
#include <gc/javaxfc.h>
#include <gleaner.h>
#include <string.h>
#include <sys/mman.h>

#include "witness.h"

// The first stop has seen this, and no later one looks.
static void *volatile moved[CROWD];
static void **volatile holder;
static hidden crowd[CROWD];

// Returns in the middle of a cycle, when the marker has yet to scan the one object that holds the crowd.
static void begin_cycle(void *(*allocate)(size_t), void (*prepare)(void)) {
  CHECK_CMP(gleaner_use_barrier(GLEANER_BAKER), ==, GLEANER_BAKER);
  holder = allocate(sizeof moved);
  GC_disable();
  new_crowd(crowd);
  plant_crowd((void *volatile *)holder, crowd);
  if (prepare) prepare();
  GC_enable();
  GC_gcollect();
  scrub_stack();
  GC_start_incremental_collection();
  CHECK(gleaner_marking);
}

static void end_cycle(void) {
  memset(holder, 0, sizeof moved);
  scrub_stack();
  while (GC_collect_a_little()) continue;
}

static size_t records(void) {
  struct gleaner_cycle_stats stats;
  gleaner_get_cycle_stats(&stats, sizeof stats);
  return stats.records;
}

static void load_from(void *(*allocate)(size_t)) {
  begin_cycle(allocate, NULL);
  for (size_t i = 0; i < CROWD; i++) moved[i] = GLEANER_LOAD(holder[i]);
  end_cycle();
  CHECK_KEPT(crowd);
}

static void a_load_keeps_its_target(void) { load_from(GC_malloc); }

static void so_does_one_from_an_uncollectable_object(void) { load_from(GC_malloc_uncollectable); }

static void a_plain_load_does_not_and_a_store_costs_nothing(void) {
  begin_cycle(GC_malloc, NULL);
  for (size_t i = 0; i < CROWD; i++) {
    moved[i] = holder[i];
    GLEANER_STORE(holder[i], NULL);
  }
  end_cycle();
  CHECK_CMP(survivors(crowd), <, CROWD / 10);
  CHECK_CMP(records(), ==, 0);
}

static void a_copy_out_of_the_heap_is_a_load(void) {
  begin_cycle(GC_malloc, NULL);
  gleaner_memmove((void *)moved, holder, sizeof moved);
  end_cycle();
  CHECK_KEPT(crowd);
}

// Whatever its caller does next with the old object.
static void realloc_is_a_load(void) {
  begin_cycle(GC_malloc, NULL);
  GC_disable();
  moved[0] = GC_realloc(holder, 3 * sizeof moved);
  GC_enable();
  CHECK(moved[0] != holder);
  end_cycle();
  CHECK_KEPT(crowd);
}

enum { GUARD = 64 * KIB };
static char *mapping;

static void copy_to_a_mapping(void) {
  mapping = mmap(NULL, GUARD + sizeof moved, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  CHECK(mapping != MAP_FAILED && mprotect(mapping, GUARD, PROT_NONE) == 0);
  memcpy(mapping + GUARD, holder, sizeof moved);
}

static void a_root_may_be_added_during_the_cycle(void) {
  begin_cycle(GC_malloc, copy_to_a_mapping);
  GC_add_roots(mapping, mapping + GUARD + sizeof moved);
  end_cycle();
  CHECK_KEPT(crowd);
}

static void revive(void *object, void *index) { moved[(uintptr_t)index] = object; }

static void register_finalizers(void) {
  for (uintptr_t i = 0; i < CROWD; i++) GC_register_finalizer_no_order(holder[i], revive, (void *)i, NULL, NULL);
}

static void a_finalizer_may_revive_its_object_during_the_cycle(void) {
  begin_cycle(GC_malloc, register_finalizers);
  GC_finalize_all();
  end_cycle();
  CHECK_KEPT(crowd);
}

// As if the thread had been stopped inside GLEANER_LOAD, while another overwrote the word.
static void the_cycle_may_end_in_the_middle_of_a_load(void) {
  begin_cycle(GC_malloc, NULL);
  void *volatile read = holder[0];
  end_cycle();
  CHECK(is_intact(read, 0));
}

// Threads with no lock move the tails of the same chains about. A link's depth never changes, whoever wins a race.
enum { CHAINS = 4000, LENGTH = 10, THREADS = 3, CYCLES = 8 };

struct link {
  struct link *next;
  uint64_t depth, check;
};

static struct link **chains;
static void *(*allocate_words)(size_t) = GC_malloc;

static struct link *new_link(uint64_t depth, struct link *next) {
  struct link *link = allocate_words(sizeof *link);
  CHECK(link);
  link->depth = depth, link->check = ~(uintptr_t)link;
  GLEANER_STORE(link->next, next);
  __atomic_thread_fence(__ATOMIC_RELEASE);
  return link;
}

static struct link *follow(size_t chain, uint64_t depth) {
  for (struct link *link = GLEANER_LOAD(chains[chain]);; link = GLEANER_LOAD(link->next)) {
    CHECK(link && link->depth <= depth && link->check == ~(uintptr_t)link);
    if (link->depth == depth) return link;
  }
}

static void *shuffle(void *number) {
  unsigned seed = (uintptr_t)number;
  for (size_t end = GC_get_gc_no() + CYCLES, step = 0; GC_get_gc_no() < end; step++) {
    uint64_t depth = rand_r(&seed) % (LENGTH - 1);
    struct link *a = follow(rand_r(&seed) % CHAINS, depth), *b = follow(step % 4, depth), *tail = GLEANER_LOAD(a->next);
    GLEANER_STORE(a->next, new_link(depth + 1, GLEANER_LOAD(GLEANER_LOAD(b->next)->next)));
    CHECK(GC_malloc_atomic(200));
    GLEANER_STORE(b->next, tail);
  }
  return NULL;
}

static void shuffle_in_threads(size_t count) {
  CHECK(gleaner_use_barrier(GLEANER_ANY_POLICY_WITH_LOADS));
  chains = allocate_words(CHAINS * sizeof *chains);
  for (size_t i = 0; i < CHAINS; i++)
    for (int depth = LENGTH - 1; depth >= 0; depth--) GLEANER_STORE(chains[i], new_link(depth, GLEANER_LOAD(chains[i])));
  pthread_t threads[THREADS];
  for (uintptr_t i = 0; i < count; i++) threads[i] = start_thread(shuffle, (void *)i);
  for (size_t i = 0; i < count; i++) join_thread(threads[i]);
  for (size_t i = 0; i < CHAINS; i++) follow(i, LENGTH - 1);
  verify_heap();
}

static void threads_may_race_on_a_word(void) { shuffle_in_threads(THREADS); }

// The abstract collector has a marker of its own, which must read each form of descriptor.

static void *allocate_typed(size_t size) {
  GC_descr first_word = GC_make_descriptor(&(GC_word){1}, 1);
  if (size == sizeof(struct link)) return GC_malloc_explicitly_typed(size, first_word);
  return GC_calloc_explicitly_typed(size / sizeof(void *), sizeof(void *), first_word);
}

static void objects_may_have_layouts(void) {
  allocate_words = allocate_typed;
  shuffle_in_threads(1);
}

static struct GC_ms_entry *mark_link(GC_word *link, struct GC_ms_entry *top, struct GC_ms_entry *limit, GC_word unused) {
  (void)unused;
  return GC_MARK_AND_PUSH((void *)*link, top, limit, NULL);
}

static void *allocate_with_procedure(size_t size) {
  static unsigned kind;
  if (!kind) kind = GC_new_kind(GC_new_free_list(), GC_MAKE_PROC(GC_new_proc(mark_link), 0), 0, 1);
  return size == sizeof(struct link) ? GC_generic_malloc(size, kind) : GC_malloc(size);
}

static void objects_may_have_mark_procedures(void) {
  allocate_words = allocate_with_procedure;
  shuffle_in_threads(1);
}

static void a_load_is_plain_under_another_policy(void) {
  CHECK_CMP(gleaner_use_barrier(GLEANER_YUASA), ==, GLEANER_YUASA);
  holder = GC_malloc(sizeof *holder);
  GLEANER_STORE(*holder, GC_malloc(16));
  GC_start_incremental_collection();
  CHECK(gleaner_marking && GLEANER_LOAD(*holder) == *holder);
  while (GC_collect_a_little()) continue;
  CHECK_CMP(records(), ==, 0);
}

static void only_the_policies_that_exist_are_taken(void) {
  const int others[] = {-1, GLEANER_ABSTRACT_DELETION + 1, GLEANER_ANY_POLICY_WITH_LOADS + 1, 256 + GLEANER_BAKER};
  for (size_t i = 0; i < COUNT(others); i++) CHECK_CMP(gleaner_use_barrier(others[i]), ==, 0);
  CHECK_CMP(gleaner_use_barrier(GLEANER_ANY_POLICY), ==, GLEANER_BAKER);
  CHECK(GC_malloc(16));
  CHECK_CMP(gleaner_use_barrier(GLEANER_BAKER), ==, GLEANER_BAKER);
  CHECK_CMP(gleaner_use_barrier(GLEANER_ABSTRACT), ==, 0);
}

#define STEPPED(function) CASE(function, .env = {"GLEANER_OPTIONS=poison=1", "GC_MARKERS=1"}, .silent = true)
#define UNDER(name, function) NAMED_CASE(#function "_" name, function, .env = {"GLEANER_OPTIONS=poison=1:barrier=" name})
#define RACE(name) UNDER(name, threads_may_race_on_a_word)
#define DESCRIBED(name) UNDER(name, objects_may_have_layouts), UNDER(name, objects_may_have_mark_procedures)

MAIN(STEPPED(a_load_keeps_its_target), STEPPED(so_does_one_from_an_uncollectable_object),
     STEPPED(a_plain_load_does_not_and_a_store_costs_nothing), STEPPED(a_copy_out_of_the_heap_is_a_load),
     STEPPED(realloc_is_a_load), STEPPED(a_root_may_be_added_during_the_cycle),
     STEPPED(a_finalizer_may_revive_its_object_during_the_cycle), STEPPED(the_cycle_may_end_in_the_middle_of_a_load),
     STEPPED(a_load_is_plain_under_another_policy), RACE("baker"), RACE("abstract"), RACE("dijkstra"), RACE("steele"),
     DESCRIBED("baker"), DESCRIBED("abstract"), DESCRIBED("abstract_deletion"),
     CASE(only_the_policies_that_exist_are_taken, .env = {"GLEANER_OPTIONS=barrier=baker"}))
