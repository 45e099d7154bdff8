// Chains of movable cells, of which a thread holds only the first.
#include <gc.h>
#include <gleaner.h>
#include <string.h>

#include "movable.h"

struct cell {
  struct cell *next;
  char *end;     // of its text, a movable object of its own
  uintptr_t pin; // its own address, if it is to stay
  uint64_t identity;
};

static size_t length_of(uint64_t identity) { return scramble(identity) % 100; }

static struct cell *new_cell(uint64_t identity, bool pinned) {
  const unsigned long pointers = 7, ambiguous = 4;
  struct cell *cell;
  char *text;
  IN_LIBRARY(cell = gleaner_malloc_movable(sizeof *cell, gleaner_make_mixed_descriptor(&pointers, &ambiguous, 3, 0)));
  IN_LIBRARY(text = gleaner_malloc_movable(length_of(identity), 0));
  if (!SUCCEEDED(cell && text)) return NULL;
  memset(text, (char)identity, length_of(identity));
  heap_store(&cell->end, text + length_of(identity));
  heap_store(&cell->pin, pinned ? cell : NULL);
  cell->identity = identity;
  return cell;
}

static void check_cell(struct cell *cell, uint64_t identity) {
  if (!cell || cell->identity != identity) fail("a movable cell is lost");
  if (cell->pin && cell->pin != (uintptr_t)cell) fail("a pinned cell has moved");
  const char *end = heap_load(&cell->end);
  for (const char *at = end - length_of(identity); at < end; at++)
    if (*at != (char)identity) fail("a movable cell's text is damaged");
}

static void check_finalized(void *cell, void *complement) { check_cell(cell, ~(uintptr_t)complement); }

// Most cells are dropped at once, which leaves the spans sparse. Returns the identity after the last.
static NOINLINE uint64_t build_chain(struct cell *last, void **link) {
  for (size_t count = below(300); count > 0; count--) {
    struct cell *cell = new_cell(last->identity + 1, one_in(20));
    if (!cell) break;
    if (one_in(30)) IN_LIBRARY(GC_register_finalizer_no_order(cell, check_finalized, (void *)~cell->identity, NULL, NULL));
    if (!one_in(4)) continue;
    heap_store(&last->next, cell);
    last = cell;
  }
  *link = last;
  if (!SUCCEEDED(GC_general_register_disappearing_link(link, last) == GC_SUCCESS)) *link = NULL;
  return last->identity + 1;
}

static void hold_chain(size_t compacts) {
  uint64_t first = random_word() | 1ul << 62;
  struct cell *volatile head = new_cell(first, false);
  void **link = malloc(sizeof *link);
  if (head && SUCCEEDED(link)) {
    uint64_t end = build_chain(head, link);
    if (compacts) IN_LIBRARY(gleaner_compact());
    meanwhile();
    struct cell *cell = head;
    for (uint64_t identity = first; check_cell(cell, identity), ++identity != end;) cell = heap_load(&cell->next);
    if (GC_unregister_disappearing_link(link) ? *link != cell : *link != NULL) fail("a link has not followed its target");
  }
  free(link);
}

const struct action movable_action = {"movable", hold_chain, 2, 8};
