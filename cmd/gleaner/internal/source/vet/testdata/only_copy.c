#include "common.h"
#include <gc/gc_mark.h>
#include <stdarg.h>

struct cache { void *recent; uintptr_t key; };
struct entry { struct entry *next; void *item; };
static struct entry *all;
static void *standard, *passing, **roots;

static void enlist(void *item) {
  struct entry *e = GC_NEW(struct entry);
  e->item = item, e->next = all, all = e;
}
static void note(struct cache *c, void *item) { c->recent = item; }
static void forget(void) { passing = NULL; }
static void *interned(void) {
  void *p = GC_malloc(8);
  enlist(p);
  return p;
}
static void root(void *start) { GC_add_roots(start, (char *)start + 64); }
void start(void) { standard = GC_malloc(8), passing = GC_malloc(8), roots = malloc(64), root(roots); }

struct cache *kept_elsewhere(struct entry *given) {
  struct cache *c = malloc(sizeof *c);
  void *a = GC_malloc(8), *b = GC_malloc(8), *d = GC_malloc(8), *e = GC_malloc(8), *f = GC_malloc(8);
  c->recent = standard;
  c->recent = all->item;
  c->recent = a, enlist(a);
  note(c, b), given->item = b;
  note(c, interned());
  c->recent = d, *(void **)GC_malloc_uncollectable(8) = d;
  c->recent = e, roots[1] = e;
  c->key = (uintptr_t)f >> 4, enlist(f);
  return c;
}

struct cache *not_kept(void) {
  struct cache *c = malloc(sizeof *c), *other = malloc(sizeof *other);
  void *a = GC_malloc(8), *b = GC_malloc(8);
  c->recent = a; // want pointer-in-malloc
  other->recent = a; // want pointer-in-malloc
  struct entry *garbage = GC_NEW(struct entry);
  garbage->item = b;
  c->recent = b; // want pointer-in-malloc
  c->recent = passing; // want pointer-in-malloc
  forget();
  return c;
}

static struct entry *pop(void) {
  struct entry *first = all;
  all = first->next;
  return first;
}
void moved(void) {
  struct cache *c = malloc(sizeof *c);
  c->recent = pop(); // want pointer-in-malloc
}

static void *cached_and_kept(struct cache *c) {
  struct cache *own = malloc(sizeof *own);
  return own->recent = GC_malloc(8);
}
static void *cached_and_dropped(void) {
  struct cache *own = malloc(sizeof *own);
  return own->recent = GC_malloc(8); // want pointer-in-malloc
}
void callers(void) { enlist(cached_and_kept(NULL)), cached_and_dropped(); }

void *outlives_its_holder(void) {
  void *p = GC_malloc(8), **scratch = malloc(8);
  scratch[0] = p;
  change(scratch);
  free(scratch);
  return p;
}

void read_back(void) {
  char **scratch = malloc(8);
  scratch[0] = GC_strdup("a"); // want pointer-in-malloc
  char *text = scratch[0];
  free(scratch);
  puts(text);
}

static void say(const char *format, ...) {
  va_list list;
  va_start(list, format);
  vprintf(format, list);
}
static void enlist_all(int count, ...) {
  va_list list;
  va_start(list, count);
  while (count--) enlist(va_arg(list, void *));
}
static void fail_with(void *culprit) { enlist(culprit), abort(); }
void variadic(void) {
  struct cache *c = malloc(sizeof *c);
  void *a = GC_malloc(8), *b = GC_malloc(8);
  c->recent = a, enlist_all(1, a);
  c->recent = b; // want pointer-in-malloc
  say("%p", b);
  if (toss()) fail_with(b);
}

void logged(void) {
  char *p = GC_malloc(8);
  keep((uintptr_t)p >> 4);
  puts(p);
}

struct pair { struct pair *both; uintptr_t link; };
static struct pair *head;
void push(void) {
  struct pair *n = GC_NEW(struct pair);
  n->link = (uintptr_t)head ^ 0x5555555555555555; // want disguised-pointer
  head = n;
}

struct type { const char *name; };
struct header { const struct type *type; };
struct real { struct header header; double amount; };
struct tuple { struct header header; struct header *first; };
struct stream { FILE *file; char *at, buffer[64]; };
union variant { long number; void *pointer; };
static const struct type real_type, tuple_type;
static void stamp(void *object, const struct type *type) { ((struct header *)object)->type = type; }

struct header *new_real(void) {
  struct header *h = GC_malloc_atomic(sizeof(struct real));
  stamp(h, &real_type);
  return h;
}
struct header *new_tuple(void) {
  struct header *h = GC_malloc_atomic(sizeof(struct tuple)); // want atomic-pointers
  stamp(h, &tuple_type);
  return h;
}
void pointer_free(const char *path) {
  struct stream *s = GC_malloc_atomic(sizeof *s);
  s->file = fopen(path, "r"), s->at = s->buffer;
  const char **words = GC_malloc_atomic(16);
  words[0] = "a", words[1] = "b";
  union variant *number = GC_malloc_atomic(sizeof *number);
  number->number = 1;
  struct point *p = (struct point *)(struct node *)GC_malloc_atomic(sizeof *p);
}

struct weak { void *target; };
struct half_weak { void *target, *owner; };
static void link_slot(void **slot, void *target) { *slot = target, GC_general_register_disappearing_link(slot, target); }
void weak_links(void) {
  struct weak *w = GC_malloc_atomic(sizeof *w);
  link_slot(&w->target, GC_malloc(8));
  void *target = GC_malloc(8);
  uintptr_t *hidden = GC_malloc(8);
  *hidden = ~(uintptr_t)target;
  GC_general_register_disappearing_link((void **)hidden, target);
  struct half_weak *h = GC_malloc_atomic(sizeof *h); // want atomic-pointers
  h->target = GC_malloc(8), h->owner = GC_malloc(8);
  GC_general_register_disappearing_link(&h->target, h->target);
}

struct marked { void **references; };
struct GC_ms_entry *mark(GC_word *object, struct GC_ms_entry *top, struct GC_ms_entry *limit) {
  return GC_MARK_AND_PUSH(((struct marked *)object)->references[0], top, limit, NULL);
}
void marked_by_procedure(struct marked *m) {
  m->references = malloc(8);
  m->references[0] = GC_malloc(8);
}
