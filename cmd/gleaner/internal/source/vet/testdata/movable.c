#include <gleaner_layout.h>
#include <search.h>

#include "common.h"

struct item { struct item *next; long key; char *text; char name[16]; };
struct fixed { long key; };
struct box { void *item; };

unsigned g_direct_hash(const void *);
unsigned hash_bytes(const void *, size_t);
unsigned hash_string(const char *);

static struct item *buckets[64];
static void **slots;

static struct item *new_entry(void) { return GLEANER_NEW_MOVABLE(struct item); }

static size_t pointer_index(const void *p) {
  return ((uintptr_t)p >> 4) % 64; // want movable-address
}

static size_t fixed_index(const void *p) { return ((uintptr_t)p >> 4) % 64; }

static unsigned fnv(const void *data, size_t size) {
  const unsigned char *bytes = data;
  unsigned hash = 2166136261u;
  for (size_t i = 0; i < size; i++) hash = (hash ^ bytes[i]) * 16777619u; // want movable-address
  return hash;
}

void hashed(size_t mask) {
  struct item *e = new_entry();
  buckets[pointer_index(e)] = e;
  buckets[(uintptr_t)e % 61] = e;            // want movable-address
  buckets[(size_t)e / sizeof *e % 64] = e;   // want movable-address
  buckets[(uintptr_t)&e->key & 63] = e;      // want movable-address
  buckets[(uintptr_t)e & mask] = e;          // want movable-address
  uintptr_t key = (uintptr_t)e;
  buckets[key * 0x9e3779b97f4a7c15 >> 58] = e; // want movable-address
  buckets[g_direct_hash(e) % 64] = e;          // want movable-address
  buckets[hash_bytes(&e, sizeof e) % 64] = e;  // want movable-address
  buckets[fnv(&e, sizeof e) % 64] = e;
  buckets[(uintptr_t)e % 61] = e; // gleaner:ignore movable-address
}

// No call leads here, but every item is movable.
size_t by_type(const struct item *e) {
  return (uintptr_t)e->next % 61; // want movable-address
}

static int by_address(const void *a, const void *b) {
  const void *left = *(void *const *)a, *right = *(void *const *)b;
  return (left > right) - (left < right); // want movable-address
}

static int by_distance(const void *a, const void *b) {
  return (intptr_t)a - (intptr_t)b; // want movable-address
}

static int by_key(const void *a, const void *b) { return (*(struct item *const *)a)->key < (*(struct item *const *)b)->key; }

struct item *ordered(struct item *a, struct item *b) {
  static void *tree;
  slots = GLEANER_NEW_ARRAY(void *, 2);
  slots[0] = new_entry(), slots[1] = new_entry();
  qsort(slots, 2, sizeof *slots, by_address);
  qsort(slots, 2, sizeof *slots, by_key);
  tsearch(a, &tree, by_distance);
  return a < b ? a : b; // want movable-address
}

size_t harmless(struct item *a, struct item *b, struct box *box, size_t length) {
  struct fixed *f = GLEANER_NEW(struct fixed);
  box->item = toss() ? (void *)f : (void *)a;
  size_t sum = (a == b) + (a != NULL) + ((uintptr_t)a & 15) + (uintptr_t)a % 8 + (size_t)a->key % 61 + fixed_index(f);
  sum += (uintptr_t)(struct fixed *)box->item % 61 + hash_string(a->name) + hash_bytes(&a->key, sizeof a->key);
  char *text = GLEANER_NEW_MOVABLE_ARRAY(char, length), *end = text + length;
  a->text = text;
  for (char *at = text; at < end; at++) sum = sum * 31 + (size_t)*at + (size_t)(at - text);
  for (char *at = end; at > text; at--) sum += at < a->name + sizeof a->name;
  printf("%p\n", (void *)a);
  return sum;
}

// The bucket keeps the item alive, and does not keep it in place.
void copied_to_malloc(void) {
  struct item *e = new_entry(), **copy = malloc(sizeof *copy);
  buckets[0]->next = e;
  *copy = e; // want pointer-in-malloc
  change(copy);
}
