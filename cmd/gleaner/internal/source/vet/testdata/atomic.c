#include "common.h"

struct nested { int n; struct { union { long l; char *s; } u; } inner[2]; };
struct callback { int (*run)(void); int n; };
struct flexible { size_t n; void *items[]; };
struct opaque;
void take(struct node *);

void converted(size_t n) {
  struct node *a = GC_malloc_atomic(sizeof *a); // want atomic-pointers
  a->next = GC_malloc(8);
  node_t *b = (node_t *)GC_MALLOC_ATOMIC(24); // want atomic-pointers
  b = GC_NEW_ATOMIC(node_t); // want atomic-pointers
  char **names = GC_malloc_atomic(n * sizeof(char *)); // want atomic-pointers
  struct nested *c = GC_malloc_atomic_ignore_off_page(n); // want atomic-pointers
  struct flexible *d = GC_malloc_atomic_uncollectable(n); // want atomic-pointers
  void *raw = GC_malloc_atomic(n); // want atomic-pointers
  void *copy = raw;
  ((struct node *)copy)->key = 1;
  take(GC_malloc_atomic(n)); // want atomic-pointers
}

struct node *returned(void) { return GC_malloc_atomic(24); } // want atomic-pointers
void caller(void) { struct node *n = returned(); }

void *by_size(size_t n) {
  size_t size = n * sizeof(struct node) + 1;
  return GC_malloc_atomic(size); // want atomic-pointers
}

static void *new_data(size_t n) {
  void *p = GC_malloc_atomic(n);
  if (!p) die();
  return memset(p, 0, n);
}
static void *new_either(size_t n, int atomic) { return atomic ? GC_malloc_atomic(n) : GC_malloc(n); }

void wrapped(void) {
  char *text = new_data(8);
  struct node *n = new_data(sizeof *n); // want atomic-pointers
  n = new_either(sizeof *n, 0);
}

void stored(void) {
  uintptr_t *words = GC_malloc_atomic(16);
  words[0] = (uintptr_t)GC_malloc(8); // want atomic-pointers
  words = GC_realloc(words, 32);
  void *p = GC_malloc(8);
  memcpy(words + 2, &p, sizeof p); // want atomic-pointers
}

void typed(void) {
  struct cell { long number; uintptr_t address; union { long l; void *p; }; } *c = GLEANER_NEW(struct cell);
  c->number = (long)GC_malloc(8); // want atomic-pointers
  c->address = (uintptr_t)GC_malloc(8);
  c->l = (long)GC_malloc(8);
}

void harmless(size_t n, struct node *target, int flag) {
  struct point *p = GC_malloc_atomic(n * sizeof *p);
  char *digits = GC_malloc_atomic(2 * sizeof(void *) + 1);
  struct callback *c = GC_malloc_atomic(sizeof *c);
  struct opaque *o = GC_malloc_atomic(n);
  GC_word *bitmap = GC_malloc_atomic(n);
  double (*rows)[4] = GC_malloc_atomic(n);
  void *reused = GC_malloc_atomic(n);
  reused = GC_malloc(n);
  struct node *node = reused;
  node = flag ? GC_malloc(n) : GC_malloc_atomic(n);
  void **weak = GC_malloc_atomic(sizeof *weak);
  *weak = node;
  GC_general_register_disappearing_link(weak, node);
}
