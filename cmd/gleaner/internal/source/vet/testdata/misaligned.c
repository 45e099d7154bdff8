#include "common.h"

struct __attribute__((packed)) tagged { char tag; void *value; };
struct leading { void *value; char tag; } __attribute__((packed));
struct realigned { char pad[7]; struct tagged inner; };
struct one_member { int n; void *value __attribute__((packed)); };
#pragma pack(push, 4)
struct wire { int n; void *odd; int m; void *even; struct { int k; void *unnamed; }; };
#pragma pack(pop)
struct ordinary { char tag; void *value; };
static struct tagged global;

void members(struct tagged *t, struct wire *w, struct realigned *r, struct one_member *o, struct ordinary *plain) {
  void *p = GC_malloc(8);
  t->value = p; // want misaligned-pointer
  global.value = p; // want misaligned-pointer
  w->odd = p; // want misaligned-pointer
  w->unnamed = p; // want misaligned-pointer
  o->value = p; // want misaligned-pointer
  struct tagged local = {1, p}; // want misaligned-pointer
  struct tagged pair[] = {{1, NULL}, {.value = p}}; // want misaligned-pointer
}

void aligned(struct tagged *t, struct wire *w, struct realigned *r, struct ordinary *plain) {
  void *p = GC_malloc(8);
  struct realigned fine = {.inner = {.value = GC_malloc(8)}};
  r->inner.value = GC_malloc(8);
  w->even = GC_malloc(8);
  t->value = p; // beside the aligned copies below
  w->even = p;
  r->inner.value = p;
  plain->value = p;
  t->value = malloc(8);
  t->value = "text";
}

void arrays(int i) {
  struct leading *all = GC_malloc(99);
  all[0].value = GC_malloc(8);
  all[8].value = GC_malloc(8);
  all[1].value = GC_malloc(8); // want misaligned-pointer
  all[i].value = GC_malloc(8); // want misaligned-pointer
}

void bytes(char *given, size_t offset) {
  char *buffer = GC_malloc(64);
  void *p = GC_malloc(8);
  *(void **)(buffer + 3) = p; // want misaligned-pointer
  memcpy(&buffer[4], &p, sizeof p); // want misaligned-pointer
  *(void **)(buffer + 16) = GC_malloc(8);
  *(void **)(buffer + offset) = GC_malloc(8);
  *(void **)(given + 4) = GC_malloc(8);
  buffer++;
  *(void **)(buffer + 7) = GC_malloc(8);
}
