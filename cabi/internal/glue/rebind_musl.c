//go:build musl

// Puts one of the library's functions in place of musl's, where musl comes first in the search.
#define _GNU_SOURCE
#include <link.h>
#include <sys/mman.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "cpu.h"
#include "next.h"

struct replacement {
  uintptr_t old, new;
};

static int protection_at(const struct dl_phdr_info *object, uintptr_t page, uintptr_t address) {
  int protection = 0;
  for (const ElfW(Phdr) *h = object->dlpi_phdr; h < object->dlpi_phdr + object->dlpi_phnum; h++) {
    uintptr_t start = object->dlpi_addr + h->p_vaddr;
    if (h->p_type == PT_GNU_RELRO && address >= start && address < (start + h->p_memsz) / page * page) return PROT_READ;
    if (h->p_type == PT_LOAD && address - start < h->p_memsz)
      protection = PROT_READ | (h->p_flags & PF_W ? PROT_WRITE : 0) | (h->p_flags & PF_X ? PROT_EXEC : 0);
  }
  return protection;
}

static void overwrite(const struct dl_phdr_info *object, uintptr_t *word, uintptr_t value) {
  uintptr_t page = (uintptr_t)getpagesize(), start = (uintptr_t)word / page * page;
  int protection = protection_at(object, page, (uintptr_t)word);
  if (gleaner_raw_syscall6(SYS_mprotect, start, page, protection | PROT_WRITE, 0, 0, 0) != 0) return;
  __atomic_store_n(word, value, __ATOMIC_RELEASE);
  gleaner_raw_syscall6(SYS_mprotect, start, page, protection, 0, 0, 0);
}

// musl leaves the dynamic section as the file has it.
static uintptr_t dynamic_entry(const struct dl_phdr_info *object, ElfW(Sxword) tag) {
  for (const ElfW(Phdr) *h = object->dlpi_phdr; h < object->dlpi_phdr + object->dlpi_phnum; h++)
    for (const ElfW(Dyn) *entry = (void *)(object->dlpi_addr + h->p_vaddr); h->p_type == PT_DYNAMIC && entry->d_tag != DT_NULL; entry++)
      if (entry->d_tag == tag) return entry->d_un.d_val;
  return 0;
}

static void replace_uses(const struct dl_phdr_info *object, const struct replacement *r, ElfW(Sxword) table, ElfW(Sxword) size) {
  const ElfW(Rela) *uses = (void *)(object->dlpi_addr + dynamic_entry(object, table));
  for (size_t i = 0, count = dynamic_entry(object, size) / sizeof *uses; i < count; i++) {
    uintptr_t *word = (void *)(object->dlpi_addr + uses[i].r_offset);
    if (ELF64_R_SYM(uses[i].r_info) && (uintptr_t)word % sizeof *word == 0 && *word == r->old) overwrite(object, word, r->new);
  }
}

// The definition serves what is opened later. The names follow the symbols.
static void replace_definition(const struct dl_phdr_info *libc, const struct replacement *r) {
  uintptr_t base = libc->dlpi_addr, names = base + dynamic_entry(libc, DT_STRTAB);
  for (ElfW(Sym) *symbol = (void *)(base + dynamic_entry(libc, DT_SYMTAB)); (uintptr_t)(symbol + 1) <= names; symbol++)
    if (base + symbol->st_value == r->old) overwrite(libc, &symbol->st_value, r->new - base);
}

static int replace_in(struct dl_phdr_info *object, size_t size, void *replacement) {
  const struct replacement *r = replacement;
  replace_uses(object, r, DT_JMPREL, DT_PLTRELSZ);
  replace_uses(object, r, DT_RELA, DT_RELASZ);
  if (protection_at(object, 1, r->old)) replace_definition(object, r);
  return 0;
}

void *gleaner_libc_function_before_us(const char *name) {
  if (gleaner_is_static() || gleaner_look_up(RTLD_NEXT, name)) return NULL;
  return gleaner_look_up(dlopen("libc.so", RTLD_LAZY | RTLD_NOLOAD), name);
}

void gleaner_rebind(void *old, void *new) { dl_iterate_phdr(replace_in, &(struct replacement){(uintptr_t)old, (uintptr_t)new}); }
