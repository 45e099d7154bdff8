// Makes libc's own symbols for the malloc family name this library's functions.
//
// A library opened with RTLD_DEEPBIND, and a caller of dlsym on libc's handle, look in libc first.
// They would get libc's free, and give it the blocks that libc's strdup takes from here.
#define _GNU_SOURCE
#include <dlfcn.h>
#include <link.h>
#include <malloc.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <unistd.h>

#include "../internal/glue/libc.h"
#include "../internal/inspect/inspect.h"
#include "libc.h"
#include "symbols.h"

void cfree(void *), *pvalloc(size_t);
int malloc_trim(size_t);
void free_sized(void *, size_t);
void free_aligned_sized(void *, size_t, size_t);

#define ONE(function) {#function, function}
#define BOTH(function) ONE(function), {"__libc_" #function, function}

static const struct {
  const char *name;
  void *function;
} family[] = {BOTH(malloc),       BOTH(calloc),    BOTH(realloc),           BOTH(free),          BOTH(memalign),
              BOTH(valloc),       BOTH(pvalloc),   ONE(reallocarray),       ONE(aligned_alloc),  ONE(posix_memalign),
              ONE(cfree),         ONE(free_sized), ONE(free_aligned_sized), ONE(malloc_usable_size),
              ONE(malloc_trim),   GLEANER_OWN_FAMILY(ONE)};

// Changes every version of a symbol.
static void redefine(const struct link_map *object, const char *name, void *function) {
  for (ElfW(Sym) *symbol = NULL; (symbol = gleaner_definition(object, name, symbol));) symbol->st_value = (uintptr_t)function - object->l_addr;
}

static const ElfW(Phdr) *segment_of(const struct gleaner_object *object, const void *address) {
  const ElfW(Ehdr) *file = (const void *)object->start;
  const ElfW(Phdr) *headers = (const void *)((const char *)file + file->e_phoff);
  for (const ElfW(Phdr) *header = headers; header < headers + file->e_phnum; header++)
    if (header->p_type == PT_LOAD && (uintptr_t)address - object->bias - header->p_vaddr < header->p_memsz) return header;
  return NULL;
}

static bool comes_before(const struct link_map *object, const struct link_map *other) {
  while (object && object != other) object = object->l_next;
  return object;
}

void gleaner_rebind_libc(void) {
  struct gleaner_object libc;
  // After libc in the search, as when dlopen brings it in, this library replaces nothing.
  if (!gleaner_find_object(gleaner_address_in_libc(), &libc)) return;
  const struct link_map *object = (const struct link_map *)libc.link_map;
  if (!comes_before(gleaner_own_object(), object)) return;
  const ElfW(Phdr) *segment = segment_of(&libc, gleaner_dynamic_table(object, DT_SYMTAB));
  if (!segment) return;
  int (*protect)(void *, size_t, int) = dlsym(RTLD_NEXT, "mprotect");
  int protection = PROT_READ | (segment->p_flags & PF_W ? PROT_WRITE : 0) | (segment->p_flags & PF_X ? PROT_EXEC : 0);
  uintptr_t start = object->l_addr + segment->p_vaddr, end = start + segment->p_memsz;
  start -= start % (uintptr_t)getpagesize();
  if (protect((void *)start, end - start, protection | PROT_WRITE) != 0) return;
  for (size_t i = 0; i < sizeof family / sizeof *family; i++) redefine(object, family[i].name, family[i].function);
  protect((void *)start, end - start, protection);
}
