//go:build !musl

// Questions for the loader and libc, none of which takes a lock or allocates.
#define _GNU_SOURCE
#include <dlfcn.h>
#include <link.h>
#include <sys/auxv.h>
#include <unistd.h>

#include "inspect.h"

extern void *__libc_stack_end;

// Weak, so that libgleaner.so still loads with glibc 2.34.
#pragma weak _dl_find_object

int gleaner_find_object(void *address, struct gleaner_object *object) {
  struct dl_find_object found;
  if (!_dl_find_object || _dl_find_object(address, &found) != 0) return 0;
  *object = (struct gleaner_object){(uintptr_t)found.dlfo_map_start, (uintptr_t)found.dlfo_map_end, found.dlfo_link_map->l_addr,
                                    (uintptr_t)found.dlfo_eh_frame, (uintptr_t)found.dlfo_link_map->l_name,
                                    (uintptr_t)found.dlfo_link_map, 0, 0};
  return 1;
}

char **gleaner_first_arguments(void) { return (char **)__libc_stack_end + 1; }

// Before libc's constructor has set environ, the environment follows the arguments on the first stack.
char **gleaner_first_environment(void) {
  if (getauxval(AT_SECURE)) return NULL;
  return environ ?: gleaner_first_arguments() + *(uintptr_t *)__libc_stack_end + 1;
}
