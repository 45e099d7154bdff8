// Counted objects that hold nodes, and are released, shared, forgotten or held out of sight.
#include <gc.h>
#include <gleaner.h>
#include <sys/mman.h>

#include "weak.h"

struct holder {
  struct edge edge;
  struct holder *next;
  atomic_size_t *destroyed; // null if nobody waits for that
  atomic_bool is_destroyed;
};

static struct edge edge_of(struct holder *holder) {
  return (struct edge){heap_load(&holder->edge.target), holder->edge.identity};
}

static void check_holder(struct holder *holder) {
  if (holder->is_destroyed) fail("lost an object: counted object %p was destroyed", (void *)holder);
  check_edge(edge_of(holder));
}

// The next holder waits on the thread's list during the collection.
static void destroy_holder(void *object) {
  struct holder *holder = object;
  if (atomic_exchange(&holder->is_destroyed, true)) fail("counted object %p was destroyed twice", object);
  IN_LIBRARY(gleaner_release(heap_load(&holder->next)));
  if (holder->destroyed && ++*holder->destroyed % 16 == 1 && one_in(8)) heap_collect();
  check_intact(edge_of(holder));
}

// It takes over the reference to next, and returns that if memory has run out.
static struct holder *new_holder(struct holder *next, bool trusted) {
  size_t size = sizeof *next + (one_in(50) ? below(80 * KIB) : below(100));
  struct holder *holder;
  IN_LIBRARY(holder = (trusted ? gleaner_new_counted_trusted : gleaner_new_counted)(size, destroy_holder));
  if (!SUCCEEDED(holder)) return next;
  CHECK(!holder->edge.target && !holder->next && !holder->destroyed && !holder->is_destroyed && !((char *)holder)[size - 1]);
  struct edge edge = new_node(random_word());
  heap_store(&holder->edge.target, edge.target);
  holder->edge.identity = edge.identity;
  heap_store(&holder->next, next);
  return holder;
}

static CLEARS_REGISTERS size_t plant_chain(struct holder *volatile *place, bool trusted, atomic_size_t *destroyed) {
  struct holder *head = NULL;
  size_t length = 0;
  for (size_t count = 1 + below(40); count > 0; count--) head = new_holder(head, trusted);
  for (struct holder *holder = head; holder; holder = heap_load(&holder->next), length++) holder->destroyed = destroyed;
  *place = head;
  return length;
}

static void hold_chain_in(struct holder *volatile *place, bool trusted) {
  atomic_size_t destroyed = 0;
  size_t length = plant_chain(place, trusted, &destroyed);
  scrub_stack();
  meanwhile();
  for (struct holder *holder = *place; holder; holder = heap_load(&holder->next)) check_holder(holder);
  IN_LIBRARY(gleaner_release(*place));
  CHECK_CMP(destroyed, ==, length);
}

static void release_chain(void) {
  struct holder *volatile local;
  hold_chain_in(&local, false);
}

static void hold_out_of_sight(void) {
  void *page = map_memory(sizeof(void *));
  hold_chain_in(page, true);
  munmap(page, sizeof(void *));
}

static void forget_ring(void) {
  struct holder *last = new_holder(NULL, false), *first = last;
  for (size_t count = below(20); last && count > 0; count--) first = new_holder(first, false);
  if (last && !one_in(4)) heap_store(&last->next, first);
  meanwhile();
}

// One thread's last release races with another's retain through the link.
static void share(void) {
  enum { PLACES = 8 };
  static _Atomic(struct holder *) owned[PLACES];
  static GC_hidden_pointer links[PLACES];
  for (size_t count = below(100); count > 0; count--) {
    size_t place = below(PLACES);
    struct holder *fresh = new_holder(NULL, one_in(2)), *found;
    if (fresh && one_in(2)) IN_LIBRARY(GC_general_register_disappearing_link((void **)&links[place], fresh));
    IN_LIBRARY(gleaner_release(atomic_exchange(&owned[place], fresh));
               found = gleaner_retain_link((void **)&links[below(PLACES)]));
    if (found) check_holder(found);
    IN_LIBRARY(gleaner_release(gleaner_retain(found)); gleaner_release(found));
  }
}

static void (*const variants[])(void) = {release_chain, hold_out_of_sight, forget_ring, share};

static void use_counted(size_t variant) { variants[variant](); }

const struct action counted_action = {"counted", use_counted, COUNT(variants), 12};
