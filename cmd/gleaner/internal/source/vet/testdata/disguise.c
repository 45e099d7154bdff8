#include "common.h"

#define ENCODE(p) ((uintptr_t)(p) ^ 0x5a5a5a5a5a5a5a5a)
struct links { uintptr_t both, hash, id; unsigned small; uintptr_t narrow : 40, wide : 48; };
uintptr_t saved;
uintptr_t mix_hash(uintptr_t);

uintptr_t hidden(struct links *l, uintptr_t key) {
  void *p = GC_malloc(8), *q = GC_malloc(8);
  saved = ENCODE(p); // want disguised-pointer
  l->both = (uintptr_t)p ^ (uintptr_t)q; // want disguised-pointer
  l->both ^= (uintptr_t)p; // want disguised-pointer
  saved = (uintptr_t)p >> 3; // want disguised-pointer
  saved = (uintptr_t)p << 16 | 7; // want disguised-pointer
  saved = ~(uintptr_t)p; // want disguised-pointer
  saved = (uintptr_t)p & 0xffffffff; // want disguised-pointer
  saved = 0xfffc000000000000 | (uintptr_t)p; // want disguised-pointer
  l->small = (uintptr_t)p; // want disguised-pointer
  l->small = (uint32_t)((uintptr_t)p >> 4); // want disguised-pointer
  l->narrow = (uintptr_t)p; // want disguised-pointer
  keep((int)(intptr_t)p); // want disguised-pointer
  q = (void *)((uintptr_t)q ^ key); // want disguised-pointer
  uintptr_t unused = (uintptr_t)p ^ key; // want disguised-pointer
  uintptr_t word = (uintptr_t)p, copy = word;
  copy >>= 4; // want disguised-pointer
  if (copy == 0) return 0;
  union { void *pointer; uintptr_t bits; } pun = {p};
  saved = pun.bits ^ key; // want disguised-pointer
  return copy;
}

int narrowed_on_return(void) { return (intptr_t)GC_malloc(8); } // want disguised-pointer

size_t numbers(void **table, size_t size, struct links *l) {
  char *p = GC_malloc(64);
  uintptr_t address = (uintptr_t)p;
  table[(address >> 4) % size] = p;
  table[(address >> 4) & (size - 1)] = p;
  size_t index = (address >> 4) ^ (address >> 12);
  table[index & 255] = p;
  table[(unsigned char)address] = p;
  assert((address & 15) == 0);
  saved = address & 4095;
  saved = (address >> 3) * 0x9e3779b97f4a7c15 >> 40;
  if ((address ^ saved) >> 12) return 0;
  printf("%x %lx\n", (unsigned)address, address >> 4);
  l->hash = address >> 4;
  saved = mix_hash(address >> 4);
  int length = p + 8 - p;
  _Bool present = p;
  l->small = !p + sizeof(address >> 1) + (p[0] ^ p[1] << 8);
  struct links *own = GC_malloc(sizeof *own);
  own->id = (uintptr_t)own >> 4;
  uintptr_t h = address;
  h ^= h >> 17;
  return h;
}

void still_pointers(struct links *l, size_t alignment) {
  uintptr_t p = (uintptr_t)GC_malloc(64);
  saved = p | 1;
  saved = p ^ 1;
  saved = (p + 15) & ~(uintptr_t)15;
  saved = (p + alignment - 1) & -alignment;
  saved = p & 0xffffffffffff;
  saved = (p + 31) >> 5 << 5;
  l->wide = p;
  saved = GC_HIDE_POINTER((void *)p);
  saved = ENCODE(malloc(8));
  saved = ENCODE(GC_malloc_uncollectable(8));
  saved = ENCODE(l);
  p = 12345;
  saved = p >> 3;
}
