#include "common.h"

struct box { void *item; int size; };
struct named { char *name; int owned; };

static void put(struct box *b, void *item) { b->item = item; }
static void put_twice_removed(struct box *b, void *item) { put(b, item); }
static void fill(struct box *b) { b->item = GC_malloc(8); }
static void set_slot(void **slot, void *item) { *slot = item; }
static void *same(void *p) { return p; }

void helpers_that_store(int i) {
  struct box *m = malloc(sizeof *m), *g = GC_malloc(sizeof *g), local;
  put(m, GC_malloc(8)); // want pointer-in-malloc
  put_twice_removed(m, GC_malloc(8)); // want pointer-in-malloc
  fill(m); // want pointer-in-malloc
  set_slot(&m->item, same(GC_malloc(8))); // want pointer-in-malloc
  put(g, GC_malloc(8));
  put(&local, GC_malloc(8));
  put(m, malloc(8));
  put(m, "text");
  fill(g);
}

static struct box *boxed(void *item) {
  struct box *b = malloc(sizeof *b);
  b->item = item; // want pointer-in-malloc
  return b;
}
static struct box *boxed_text(void *item) {
  struct box *b = malloc(sizeof *b);
  b->item = item;
  return b;
}
void constructors(void) { boxed(GC_malloc(8)), boxed_text("text"); }

static int make(void **out) {
  if (toss()) return 0;
  *out = GC_malloc(8);
  return 1;
}
struct text { char *bytes; size_t length; };
static struct text text_of(const char *s) { return (struct text){GC_strdup(s), strlen(s)}; }
static void drop_text(struct text t) { free(t.bytes); }

void results(void) {
  void *p;
  if (make(&p)) free(p); // want mismatched-free
  struct text t = text_of("a"), *m = malloc(sizeof *m);
  *m = text_of("b"); // want pointer-in-malloc
  drop_text(t); // want mismatched-free
  drop_text((struct text){strdup("a")});
}

static void xfree(void *p) { if (p) free(p); }
static void destroy(struct named *n) { xfree(n->name); }
static void destroy_if_owned(struct named *n) { if (n->owned) free(n->name); }
static void release(void *p, int collected) { if (collected) GC_free(p); else free(p); }
static void take(void *p, int owned) { if (owned) free(p); }
static void either_way(void *p) { if (GC_base(p)) GC_free(p); else free(p); }
static void free_and_clear(void **p) { free(*p), *p = NULL; }
struct counted { int references; };
static void unref(struct counted *c) { if (--c->references == 0) free(c); }

void helpers_that_free(int flag) {
  xfree(GC_malloc(8)); // want mismatched-free
  xfree(malloc(8));
  struct named a = {GC_strdup("a")}, b = {strdup("b"), 1}, c = {GC_strdup("c"), 0};
  destroy(&a); // want mismatched-free
  destroy(&b);
  destroy_if_owned(&b), destroy_if_owned(&c);
  release(GC_malloc(8), 1), release(malloc(8), 0), release(GC_malloc(8), flag);
  release(GC_malloc(8), 0); // want mismatched-free
  take(GC_malloc(8), 0), take(GC_malloc(8), flag);
  either_way(GC_malloc(8)), either_way(malloc(8));
  void *p = GC_malloc(8);
  free_and_clear(&p); // want mismatched-free
  unref(GC_malloc(8)); // want mismatched-free
}

static void *obtain(size_t size, int plain) { return plain ? GC_malloc_atomic(size) : GC_malloc(size); }
static void *(*allocator)(size_t) = GC_malloc;
static struct { void (*release)(void *); } hooks = {free};

void chosen_allocators(int flag) {
  struct node *n = obtain(sizeof *n, 1); // want atomic-pointers
  n = obtain(sizeof *n, 0);
  n = obtain(sizeof *n, flag);
  hooks.release(allocator(8)); // want mismatched-free
}

static void *odd(int n);
static void *even(int n) { return n ? odd(n - 1) : GC_malloc(8); }
static void *odd(int n) { return even(n - 1); }
static void bury(struct box *b, void *item, int n) { if (n > 0) bury(b, item, n - 1); else b->item = item; }
struct link { struct link *next; };
static void free_list(struct link *l) { if (l) free_list(l->next), free(l); }

struct tree { struct tree *left; char *key; } *tree;
static struct tree *insert(struct tree *t, char *key) {
  if (t) return t->left = insert(t->left, key), t;
  t = calloc(1, sizeof *t);
  t->key = key; // want pointer-in-malloc
  return t;
}

void recursion(void) {
  tree = insert(tree, GC_strdup("a"));
  free(odd(3)); // want mismatched-free
  bury(malloc(16), even(2), 3); // want pointer-in-malloc
  free_list(GC_NEW(struct link)); // want mismatched-free
}

uintptr_t saved;
static uintptr_t encode(void *p) { return (uintptr_t)p ^ 0x5a5a5a5a5a5a5a5a; }
static void save(uintptr_t word) { saved = word; }
static void remember(void *p) { saved = ~(uintptr_t)p; } // want disguised-pointer
static unsigned bucket(void *p) { return (uintptr_t)p >> 4; }
static long number_of(void *tagged) { return (uintptr_t)tagged & 1 ? (intptr_t)tagged >> 1 : 0; }

void helpers_that_disguise(int *counts) {
  saved = encode(GC_malloc(8)); // want disguised-pointer
  save((uintptr_t)GC_malloc(8) >> 3); // want disguised-pointer
  remember(GC_malloc(8));
  saved = encode(malloc(8));
  counts[bucket(GC_malloc(8)) % 7]++;
  saved = number_of(GC_malloc(8)) + number_of((void *)3);
}

struct session { char *user; void **slots; };
static struct session *current;
void open_session(void) { current = malloc(sizeof *current), current->slots = calloc(8, 8); }
void log_in(void) { current->user = GC_strdup("a"); } // want pointer-in-malloc
void on_event(void *data, int i) {
  struct session *s = data;
  s->user = GC_strdup("b"); // want pointer-in-malloc
  s->slots[i] = GC_malloc(8); // want pointer-in-malloc
}
void log_out(struct session *s) { free(s->user); } // want mismatched-free

struct __attribute__((packed)) cell { char tag; void *value; };
static void set_cell(struct cell *c, void *value) { c->value = value; } // want misaligned-pointer
void misaligned(struct cell *c) { set_cell(c, GC_malloc(8)); }

static void silent_store(struct box *b, void *item) { b->item = item; } // gleaner:ignore
void silenced(void) {
  silent_store(malloc(16), GC_malloc(8));
  put(malloc(16), GC_malloc(8)); // gleaner:ignore
}
