// Finds what a function that stands before libc's passes its calls on to.
#define _GNU_SOURCE
#include "next.h"

#include <link.h>
#include <string.h>
#include <sys/auxv.h>

#include "libc.h"

extern const ElfW(Ehdr) __ehdr_start __attribute__((visibility("hidden")));

bool gleaner_is_static(void) {
  const ElfW(Phdr) *headers = (const void *)((const char *)&__ehdr_start + __ehdr_start.e_phoff);
  if (getauxval(AT_PHDR) != (uintptr_t)headers) return false;
  for (size_t i = 0; i < __ehdr_start.e_phnum; i++)
    if (headers[i].p_type == PT_INTERP) return false;
  return true;
}

void *gleaner_look_up(void *where, const char *name) {
  void *found = dlsym(where, name);
  if (!found) dlerror();
  return found;
}

// Where libc comes first in the search, only a caller that asked this library by name gets here.
void *gleaner_find_next(const char *name, void *own) {
  bool wants_direct = gleaner_is_static() || (!GLEANER_SYSCALL_IS_PLAIN && strcmp(name, "syscall") == 0);
  void *next = wants_direct ? NULL : dlsym(RTLD_NEXT, name) ?: gleaner_look_up(RTLD_DEFAULT, name);
  return next && next != own ? next : gleaner_find_direct(name);
}
