#include <gleaner.h>

#include "common.h"

static void destroy(void *object) { gleaner_release(((struct node *)object)->next); }

void holders(struct node *shared) {
  struct node *m = malloc(sizeof *m), *c = gleaner_new_counted(sizeof *c, destroy);
  m->next = gleaner_retain(c); // want pointer-in-malloc
  m[1].next = gleaner_new_counted_trusted(sizeof *c, destroy);
  c->name = GC_strdup("a");
  c->next = gleaner_retain(shared);
  gleaner_release(c);
  change(m);
}

void members_of_a_trusted_object(struct node *m) {
  struct node *c = gleaner_new_counted_trusted(sizeof *c, destroy);
  c->name = GC_strdup("a");
  m->next = c;
  gleaner_release(gleaner_retain(c));
}

void wrong_calls(void) {
  free(gleaner_new_counted(8, NULL)); // want mismatched-free
  GC_FREE(gleaner_retain(gleaner_new_counted(8, NULL))); // want mismatched-free
  change(GC_REALLOC(gleaner_new_counted_trusted(8, NULL), 16)); // want mismatched-free
  gleaner_release(GC_malloc(8)); // want mismatched-free
  (gleaner_release)(malloc(8)); // want mismatched-free
}

void told_apart(int shared) {
  void *p = shared ? gleaner_new_counted(8, NULL) : GC_malloc(8);
  if (shared) gleaner_release(p);
  else GC_free(p);
}
