#include "common.h"

void direct(size_t n) {
  struct node *m = malloc(sizeof *m), *g = GC_malloc(sizeof *g);
  m->next = g; // want pointer-in-malloc
  (*m).name = GC_strdup("a"); // want pointer-in-malloc
  m->key = (long)g; // want pointer-in-malloc
  m->name = (char *)&g->key; // want pointer-in-malloc
  m->next = (void *)((uintptr_t)g | 1); // want pointer-in-malloc
  m->next = GLEANER_NEW(struct node); // want pointer-in-malloc
  struct node **link = &m->next;
  *link = g; // want pointer-in-malloc
  void **array = calloc(n, sizeof *array);
  for (size_t i = 0; i < n; i++) array[i] = GC_malloc(8); // want pointer-in-malloc
  array = realloc(array, 2 * n);
  *array++ = g; // want pointer-in-malloc
  memcpy(array, &g, sizeof g); // want pointer-in-malloc
  __atomic_store_n(array, g, __ATOMIC_RELEASE); // want pointer-in-malloc
  GC_PTR_STORE_AND_DIRTY(array, g); // want pointer-in-malloc
  if (posix_memalign((void **)&m, 64, sizeof *m) == 0) m->next = g; // want pointer-in-malloc
}

void whole_structs(void) {
  struct node *m = malloc(sizeof *m), local = {.name = GC_strdup("a")};
  *m = local; // want pointer-in-malloc
  *m = (struct node){GC_malloc(8)}; // want pointer-in-malloc
  memcpy(m, &local, sizeof local); // want pointer-in-malloc
  m->name = local.name; // want pointer-in-malloc
  m->next = local.next;
  local.name = NULL;
  *m = local;
}

void through_members(struct table *t, size_t i) {
  t->buckets = calloc(8, sizeof *t->buckets);
  struct node *n = GC_NEW(struct node);
  t->buckets[i] = n; // want pointer-in-malloc
  change(t);
  t->buckets[i] = n;
}

static void *xmalloc(size_t n) {
  void *p = malloc(n);
  if (p == NULL) exit(1);
  return p;
}
static struct node *new_node(void) { return GC_NEW(struct node); }
static void **registry, **rooted, **either;

void start(void **given) {
  registry = xmalloc(64);
  rooted = xmalloc(64);
  GC_add_roots(rooted, rooted + 8);
  either = toss() ? given : xmalloc(64);
}

void through_globals(int i) {
  registry[i] = new_node(); // want pointer-in-malloc
  rooted[i] = new_node();
  either[i] = new_node();
}

void harmless(struct node *given, int collected) {
  struct node *m = malloc(sizeof *m), *g = GC_malloc(sizeof *g), local;
  g->next = m;
  given->next = g;
  local.next = g;
  m->next = given;
  m->next = g->next;
  m->next = GC_malloc_uncollectable(8);
  m->key = g->key + (g != NULL) + ((char *)&g->key - (char *)g);
  m->key = GC_HIDE_POINTER(g);
  struct node *root = GC_malloc_uncollectable(sizeof *root);
  root->next = g;
  m = g;
  m->next = g;
  if (collected) m = GC_malloc(8), g = GC_malloc(8);
  else m = malloc(8), g = malloc(8);
  m->next = g;
}
