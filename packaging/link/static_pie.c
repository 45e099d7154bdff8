// glibc crashes at the start of a -static-pie program that has a run path, and `pkg-config --static` can only add to
// the flags that give one. So it adds --wrap, for this to run first. Nothing is relocated yet, and there is no TLS.
#include <link.h>

extern const ElfW(Ehdr) __ehdr_start __attribute__((visibility("hidden")));
extern void __real__dl_relocate_static_pie(void) __attribute__((weak));

__attribute__((visibility("hidden"))) void __wrap__dl_relocate_static_pie(void) {
  const ElfW(Phdr) *headers = (const void *)((const char *)&__ehdr_start + __ehdr_start.e_phoff);
  ElfW(Addr) bias = 0;
  for (const ElfW(Phdr) *header = headers; header < headers + __ehdr_start.e_phnum; header++) {
    if (header->p_type == PT_LOAD && header->p_offset == 0) bias = (ElfW(Addr))&__ehdr_start - header->p_vaddr;
    if (header->p_type != PT_DYNAMIC || !(header->p_flags & PF_W)) continue;
    for (ElfW(Dyn) *entry = (void *)(bias + header->p_vaddr); entry->d_tag != DT_NULL; entry++)
      if (entry->d_tag == DT_RUNPATH || entry->d_tag == DT_RPATH) entry->d_tag = DT_CHECKSUM; // which nothing reads
  }
  __real__dl_relocate_static_pie();
}
