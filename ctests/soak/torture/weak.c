// Nodes with finalizers, and links that lead to nodes without keeping them.
#include "weak.h"

#include <gc.h>
#include <gleaner.h>

enum { LINKS = 256, CROWD = 200 };

// Links to nodes of the graph, in memory that is not searched.
static struct edge *links;
static pthread_mutex_t links_lock = PTHREAD_MUTEX_INITIALIZER;

void lock_links(void) { pthread_mutex_lock(&links_lock); }

void unlock_links(void) { pthread_mutex_unlock(&links_lock); }

// What the node points to is whole, though it may have been finalized first.
static void finalize(void *object, void *complement) {
  struct node *node = object;
  check_edge((struct edge){node, ~(uintptr_t)complement});
  check_intact(read_edge(&node->edges[0]));
  node->finalized = true;
}

void add_finalizer(struct node *node) {
  IN_LIBRARY(GC_register_finalizer_no_order(node, finalize, (void *)~node->identity, NULL, NULL));
}

static void *load(void *link) { return *(void *volatile *)link; }

// Now and then a cycle ends between the read and gleaner_keep.
static struct node *follow(void *link) {
  if (!settings.barrier) return GC_call_with_alloc_lock(load, link);
  void *target = load(link);
  if (target && gleaner_marking && one_in(4))
    for (size_t i = 0; i < 1000 && GC_collect_a_little(); i++) sched_yield();
  return gleaner_keep(target);
}

// Brings back into the graph what a link still leads to, and aims the link at a node that will soon be garbage.
static void revive_and_relink(struct edge *link) {
  struct edge fresh = new_node(random_word());
  lock_links();
  struct edge revived = {follow(&link->target), link->identity};
  check_edge(revived);
  GC_unregister_disappearing_link((void **)&link->target);
  *link = fresh;
  if (fresh.target && !SUCCEEDED(GC_general_register_disappearing_link((void **)&link->target, fresh.target) == GC_SUCCESS))
    link->target = NULL;
  unlock_links();
  GC_reachable_here(fresh.target);
  if (revived.target && one_in(4)) store_at_random(revived);
}

static void use_shared_links(void) {
  lock_links();
  if (!links) links = map_memory(LINKS * sizeof *links);
  unlock_links();
  if (one_in(4)) ask_for_collection();
  for (size_t count = below(LINKS); count > 0; count--) revive_and_relink(&links[below(LINKS)]);
}

static NOINLINE bool link_to(GC_hidden_pointer *link, void *volatile *place, bool is_long) {
  *link = GC_HIDE_POINTER(*place);
  return *place && SUCCEEDED((is_long ? GC_register_long_link : GC_general_register_disappearing_link)((void **)link, *place) == GC_SUCCESS);
}

static void link_to_held_parcel(bool is_long) {
  void *volatile local;
  GC_hidden_pointer link;
  uint64_t identity = random_word();
  plant_parcel(&local, identity);
  if (link_to(&link, &local, is_long)) {
    meanwhile();
    CHECK(link == GC_HIDE_POINTER(local));
    CHECK((is_long ? GC_unregister_long_link : GC_unregister_disappearing_link)((void **)&link) == 1);
  }
  finish_parcel(local, identity);
}

static void use_links(size_t variant) { variant < 2 ? link_to_held_parcel(variant) : use_shared_links(); }

const struct action link_action = {"link", use_links, 3, 15};

// An ordered finalizer runs while what its node points to still awaits its own.
static void finalize_in_order(void *object, void *complement) {
  check_edge(read_edge(&((struct node *)object)->edges[0]));
  finalize(object, complement);
}

static void finalize_and_revive(void *object, void *complement) {
  struct edge edge = {object, ~(uintptr_t)complement};
  check_edge(edge);
  store_at_random(edge);
}

static void drop_finalizable_chain(size_t variant) {
  struct edge next = {0};
  for (size_t length = variant ? 1 : 1 + below(4); length > 0; length--) {
    struct edge edge = new_node(random_word());
    if (!edge.target) return;
    write_edge(&edge.target->edges[0], next);
    GC_register_finalizer(edge.target, variant ? finalize_and_revive : finalize_in_order, (void *)~edge.identity, NULL, NULL);
    next = edge;
  }
  GC_invoke_finalizers();
}

const struct action finalizer_action = {"finalizer", drop_finalizable_chain, 2, 10};

static void count_call(void *object, void *count) {
  (void)object;
  ++*(atomic_int *)count;
}

static NOINLINE void drop_crowd(atomic_int *count) {
  for (size_t i = 0; i < CROWD; i++) GC_register_finalizer(GC_malloc(48), count_call, count, NULL, NULL);
}

// Stale words may keep a few.
void check_garbage_is_finalized(void) {
  static atomic_int finalized;
  finalized = 0;
  drop_crowd(&finalized);
  scrub_stack();
  GC_gcollect();
  GC_invoke_finalizers();
  CHECK_CMP(finalized, >, CROWD * 9 / 10);
}
