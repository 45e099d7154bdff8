#include "common.h"

void direct(FILE *in) {
  char *g = GC_malloc(8), *m = malloc(8), *alias = g;
  free(alias); // want mismatched-free
  g = realloc(g, 16); // want mismatched-free
  free(g);
  GC_FREE(m); // want mismatched-free
  m = GC_REALLOC(strdup("a"), 8); // want mismatched-free
  GC_free(m);
  free(GC_malloc_uncollectable(8)); // want mismatched-free
  free(GC_realloc(NULL, 8)); // want mismatched-free
  free(GLEANER_NEW_ARRAY(int, 3)); // want mismatched-free
  if (asprintf(&m, "a") > 0) GC_free(m); // want mismatched-free
  size_t size = 8;
  g = GC_malloc_atomic(size);
  getline(&g, &size, in); // want mismatched-free
  __auto_type inferred = ({ void *t = GC_malloc(8); t; });
  free(inferred ?: NULL); // want mismatched-free
}

void members(struct node *n, int count) {
  n->name = GC_strdup("a");
  free(n->name); // want mismatched-free
  struct node *same = n;
  same->name = strdup("a");
  free(n->name);
  n->name = GC_strdup("a");
  n = n->next;
  free(n->name);
  void *pair[2] = {GC_malloc(8), malloc(8)}, *many[9];
  free(pair[0]); // want mismatched-free
  free(pair[1]);
  for (int i = 0; i < count; i++) many[i] = GC_malloc(8);
  for (int i = 0; i < count; i++) free(many[i]); // want mismatched-free
}

void on_one_path(void *given) {
  void *p = NULL;
  if (toss()) p = GC_malloc(8);
  if (toss()) free(p); // want mismatched-free
  p = malloc(8);
  if (toss()) p = GC_malloc(8);
  if (p != NULL) free(p); // want mismatched-free
  void *previous = NULL;
  while (toss()) {
    free(previous); // want mismatched-free
    previous = GC_malloc(8);
  }
  p = NULL;
  switch (toss()) {
  case 0: p = GC_malloc(8);
  case 1: free(p); break; // want mismatched-free
  default: free(p);
  }
  p = GC_malloc(8);
  if (toss()) goto out;
  p = NULL;
out:
  free(p); // want mismatched-free
}

void computed_goto(void) {
  void *p = GC_malloc(8), *label = &&there;
  goto *label;
there:
  free(p); // want mismatched-free
}

static void fail(void) { exit(1); }

void told_apart(int collected, void *given) {
  void *p = collected ? GC_malloc(8) : malloc(8);
  if (collected) GC_free(p);
  else free(p);
  p = given;
  if (!given) p = GC_malloc(8);
  if (p == given) free(p);
  p = GC_malloc(8);
  if (GC_base(p)) GC_free(p);
  else free(p);
}

void paths_that_end(void) {
  void *p = malloc(8);
  if (toss()) { p = GC_malloc(8); return; }
  free(p);
  if (toss()) { p = GC_malloc(8); die(); }
  free(p);
  if (toss()) { p = GC_malloc(8); give_up(); }
  free(p);
  if (toss()) { p = GC_malloc(8); fail(); }
  free(p);
  if (0) free(GC_malloc(8));
  p = GC_malloc(8);
  do p = malloc(8); while (0);
  free(p);
  p = GC_malloc(8);
  for (;;) if (toss()) { p = malloc(8); break; }
  free(p);
}

void replaced(void) {
  void *p = GC_malloc(8), **slot = &p;
  *slot = malloc(8);
  free(p);
  p = GC_malloc(8);
  change(&p);
  free(p);
  p = GC_malloc(8);
  { void *p = malloc(8); free(p); }
  __asm__("" : "=r"(p));
  free(p);
  if (!(p = GC_malloc(8))) free(p);
  (void)sizeof(free(GC_malloc(8)), 0);
}

void shadowed(void (*free)(void *)) { free(GC_malloc(8)); }

void old_style(p, n) void *p; int n; {
  p = GC_malloc(n);
  free(p); // want mismatched-free
}
