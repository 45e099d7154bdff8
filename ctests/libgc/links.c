// Short and long disappearing links.
#include "watch.h"

typedef struct {
  int (*add)(void **, const void *);
  int (*move)(void **, void **);
  int (*remove)(void **);
} Calls;

static const Calls short_links = {GC_general_register_disappearing_link, GC_move_disappearing_link,
                                  GC_unregister_disappearing_link};
static const Calls long_links = {GC_register_long_link, GC_move_long_link, GC_unregister_long_link};

#define BOTH_LENGTHS(name)                      \
  static void name(const Calls *calls);         \
  CASE(short_##name) { name(&short_links); }    \
  CASE(long_##name) { name(&long_links); }      \
  static void name(const Calls *calls)

// Its value is no address: the registered target decides, not the word.
#define SET ((void *)1)

static void *links[COUNT], *others[COUNT];

static int cleared(void *const *words) {
  int count = 0;
  EACH(i) count += words[i] == NULL;
  return count;
}

static NOINLINE void link_roots(const Calls *calls, void **words) {
  EACH(i) {
    if (!roots[i]) roots[i] = GC_malloc(8 + (size_t)i * 60);
    words[i] = SET;
    CHECK_CMP(calls->add(&words[i], roots[i]), ==, GC_SUCCESS);
  }
}

BOTH_LENGTHS(clearing_ends_the_registration) {
  link_roots(calls, links);
  link_roots(calls, others);
  collect();
  CHECK_CMP(cleared(links), ==, 0);
  drop_roots();
  collect();
  CHECK_MOST(cleared(links));
  EACH(i) CHECK(links[i] == others[i] && calls->remove(&links[i]) == (links[i] != NULL));
}

BOTH_LENGTHS(registering_again_changes_the_target) {
  link_roots(calls, links);
  EACH(i) CHECK_CMP(calls->add(&links[i], roots[i] = GC_malloc(8)), ==, GC_DUPLICATE);
  collect();
  CHECK_CMP(cleared(links), ==, 0);
  drop_roots();
  collect();
  CHECK_MOST(cleared(links));
}

BOTH_LENGTHS(unregistering) {
  GC_INIT();
  CHECK_CMP(calls->remove(links), ==, 0);
  link_roots(calls, links);
  EACH(i) CHECK(calls->remove(&links[i]) == 1 && calls->remove(&links[i]) == 0);
  CHECK_CMP(calls->remove((void **)opaque((char *)links + 1)), ==, 0);
  drop_roots();
  collect();
  CHECK_CMP(cleared(links), ==, 0);
}

BOTH_LENGTHS(moving) {
  link_roots(calls, links);
  CHECK_CMP(calls->move(&links[0], &links[0]), ==, GC_SUCCESS);
  CHECK_CMP(calls->move(&links[0], &links[1]), ==, GC_DUPLICATE);
  CHECK_CMP(calls->move(&others[0], &others[1]), ==, GC_NOT_FOUND);
  EACH(i) CHECK_CMP(calls->move(&links[i], &others[i]), ==, GC_SUCCESS);
  CHECK_ALL(cleared(others));
  EACH(i) others[i] = SET;
  drop_roots();
  collect();
  CHECK_CMP(cleared(links), ==, 0);
  CHECK_MOST(cleared(others));
}

BOTH_LENGTHS(links_in_dead_objects_are_forgotten) {
  static GC_hidden_pointer homes[COUNT];
  EACH(i) {
    void **home = GC_malloc_atomic(24);
    calls->add(home + 1, roots[i] = GC_malloc(8));
    homes[i] = GC_HIDE_POINTER(home + 1);
  }
  collect_once();
  int forgotten = 0;
  EACH(i) forgotten += calls->remove(GC_REVEAL_POINTER(homes[i])) == 0;
  CHECK_MOST(forgotten);
}

BOTH_LENGTHS(links_in_live_objects_and_malloc_memory) {
  void **in_heap = GC_malloc_atomic(sizeof links), **outside = malloc(sizeof links);
  link_roots(calls, in_heap);
  link_roots(calls, outside);
  collect();
  drop_roots();
  collect();
  CHECK_MOST(cleared(in_heap));
  CHECK_MOST(cleared(outside));
}

BOTH_LENGTHS(tagged_targets) {
  GC_set_all_interior_pointers(0);
  GC_INIT();
  GC_register_displacement(1);
  EACH(i) roots[i] = (char *)GC_malloc(16) + 1;
  link_roots(calls, links);
  collect();
  CHECK_CMP(cleared(links), ==, 0);
  drop_roots();
  collect();
  CHECK_MOST(cleared(links));
}

static void register_misaligned(void) {
  GC_general_register_disappearing_link((void **)opaque((char *)links + 1), GC_malloc(8));
}

CASE(a_misaligned_link_aborts) { CHECK(aborted(outcome_of(register_misaligned))); }

static int finalized;

static void resurrect(void *object, void *index) {
  CHECK(links[(size_t)index] == NULL && others[(size_t)index] == SET);
  roots[(size_t)index] = object;
  finalized++;
}

CASE(only_long_links_outlast_finalization) {
  link_roots(&short_links, links);
  link_roots(&long_links, others);
  EACH(i) GC_register_finalizer(roots[i], resurrect, (void *)(size_t)i, NULL, NULL);
  drop_roots();
  collect();
  CHECK_MOST(finalized);
  CHECK(cleared(links) == finalized && cleared(others) == 0);
  drop_roots();
  collect();
  CHECK_MOST(cleared(others));
}

static void expect_cut(void *object, void *counter) {
  CHECK(*(void **)object == NULL);
  count_call(object, counter);
}

CASE(a_link_to_its_own_object_breaks_a_finalization_cycle) {
  EACH(i) {
    void **object = GC_malloc(8);
    *object = object;
    CHECK_CMP(GC_register_disappearing_link(object), ==, GC_SUCCESS);
    GC_register_finalizer(object, expect_cut, &finalized, NULL, NULL);
  }
  collect();
  CHECK_MOST(finalized);
}

static void keep(void *object, void *index) {
  ((void ***)opaque(others))[(size_t)index] = object;
}

CASE(links_in_a_resurrected_object_still_work) {
  EACH(i) {
    void **home = GC_malloc_atomic(8);
    *home = SET;
    GC_general_register_disappearing_link(home, roots[i] = GC_malloc(8));
    GC_register_finalizer(home, keep, (void *)(size_t)i, NULL, NULL);
  }
  collect();
  drop_roots();
  collect();
  int count = 0;
  EACH(i) count += others[i] && *(void **)others[i] == NULL;
  CHECK_MOST(count);
}

static void *reveal(void *link) {
  GC_hidden_pointer hidden = *(GC_hidden_pointer *)link;
  return hidden ? GC_REVEAL_POINTER(hidden) : NULL;
}

static void *read_weakly(void *table) {
  void **own = table;
  for (int round = 0; round < 300; round++)
    for (int i = 0; i < COUNT / 2; i++) {
      char *object = GC_call_with_alloc_lock(reveal, &own[i]);
      churn(512);
      if (object) {
        CHECK(filled_with(object, 0x5a, LEAF_BYTES));
        continue;
      }
      object = memset(GC_malloc(LEAF_BYTES), 0x5a, LEAF_BYTES);
      own[i] = (void *)GC_HIDE_POINTER(object);
      CHECK_CMP(GC_general_register_disappearing_link(&own[i], object), ==, GC_SUCCESS);
    }
  return NULL;
}

CASE(a_read_under_the_lock_gives_a_live_object) {
  GC_INIT();
  pthread_t threads[2];
  CHECK(GC_pthread_create(&threads[0], NULL, read_weakly, links) == 0);
  CHECK(GC_pthread_create(&threads[1], NULL, read_weakly, others) == 0);
  for (int i = 0; i < 100; i++) GC_gcollect();
  for (int i = 0; i < 2; i++) CHECK(GC_pthread_join(threads[i], NULL) == 0);
}
