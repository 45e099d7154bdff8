#define _GNU_SOURCE
#include "symbols.h"

#include <string.h>
#include <sys/auxv.h>

#include "../internal/glue/libc.h"
#include "../internal/inspect/inspect.h"
#include "libc.h"

extern ElfW(Dyn) _DYNAMIC[];

static const struct link_map *object_at(void *address) {
  struct gleaner_object found;
  return gleaner_find_object(address, &found) ? (const struct link_map *)found.link_map : NULL;
}

const struct link_map *gleaner_own_object(void) { return object_at(&gleaner_malloc); }

void *gleaner_dynamic_table(const struct link_map *object, ElfW(Sxword) tag) {
  for (const ElfW(Dyn) *entry = object->l_ld; entry && entry->d_tag != DT_NULL; entry++)
    if (entry->d_tag == tag) return (void *)(entry->d_un.d_ptr + (entry->d_un.d_ptr < object->l_addr ? object->l_addr : 0));
  return NULL;
}

struct symbols {
  ElfW(Sym) *table;
  const char *names;
  const struct {
    uint32_t bucket_count, first_hashed, filter_words, filter_shift;
    uint64_t filter[];
  } *hashes;
};

static bool read_symbols(const struct link_map *object, struct symbols *symbols) {
  *symbols = (struct symbols){gleaner_dynamic_table(object, DT_SYMTAB), gleaner_dynamic_table(object, DT_STRTAB),
                              gleaner_dynamic_table(object, DT_GNU_HASH)};
  return symbols->table && symbols->names && symbols->hashes && symbols->hashes->bucket_count;
}

ElfW(Sym) *gleaner_definition(const struct link_map *object, const char *name, const ElfW(Sym) *after) {
  struct symbols symbols;
  if (!read_symbols(object, &symbols)) return NULL;
  uint32_t hash = 5381, bucket_count = symbols.hashes->bucket_count;
  for (const char *c = name; *c; c++) hash = hash * 33 + (unsigned char)*c;
  const uint32_t *buckets = (const uint32_t *)(symbols.hashes->filter + symbols.hashes->filter_words);
  const uint32_t *chains = buckets + bucket_count - symbols.hashes->first_hashed;
  for (uint32_t i = buckets[hash % bucket_count]; i != 0; i = chains[i] & 1 ? 0 : i + 1) {
    ElfW(Sym) *symbol = &symbols.table[i];
    if ((chains[i] ^ hash) > 1 || (after && symbol <= after)) continue;
    if (ELF64_ST_TYPE(symbol->st_info) == STT_FUNC && symbol->st_shndx != SHN_UNDEF && strcmp(symbols.names + symbol->st_name, name) == 0)
      return symbol;
  }
  return NULL;
}

bool gleaner_imports(const struct link_map *object, const char *name) {
  struct symbols symbols;
  if (!read_symbols(object, &symbols)) return false;
  for (uint32_t i = 1; i < symbols.hashes->first_hashed; i++)
    if (strcmp(symbols.names + symbols.table[i].st_name, name) == 0) return true;
  return false;
}

uintptr_t gleaner_malloc_comes_later(void) {
  const struct link_map *object = gleaner_own_object();
  while (object && (object = object->l_prev) && !gleaner_definition(object, "malloc", NULL)) {}
  return object != NULL;
}

uintptr_t gleaner_lies_with_operator_new(void *address) {
  const struct link_map *object = object_at(address);
  return object && gleaner_definition(object, "_Znwm", NULL);
}

bool gleaner_lies_in_libc(void *address) { return object_at(address) == object_at(gleaner_address_in_libc()); }

uintptr_t gleaner_loader_was_run(void) { return getauxval(AT_BASE) == 0; }

uintptr_t gleaner_program_address(void) { return (uintptr_t)gleaner_loader_state()->r_map->l_ld; }

void gleaner_next_object(struct gleaner_object_walk *walk) {
  const struct link_map *object = walk->object ? ((const struct link_map *)walk->object)->l_next : gleaner_loader_state()->r_map;
  if (object && object->l_ld == _DYNAMIC) object = object->l_next;
  *walk = (struct gleaner_object_walk){(uintptr_t)object, object ? (uintptr_t)(object->l_prev ? object->l_name : "") : 0};
}
