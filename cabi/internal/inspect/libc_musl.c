//go:build musl

// Questions for the loader and libc, none of which takes a lock or allocates.
#define _GNU_SOURCE
#include <errno.h>
#include <sys/auxv.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "../glue/cpu.h"
#include "../glue/descriptor_musl.h"
#include "inspect.h"

// The kernel reads a mask before it rejects the operation.
static bool is_readable(const void *address) {
  return gleaner_raw_syscall(SYS_rt_sigprocmask, -1, (uintptr_t)address, 0, sizeof(uint64_t)) != -EFAULT;
}

static struct gleaner_object describe(const struct gleaner_link_map *object) {
  uintptr_t bias = object->shown.l_addr, page = getauxval(AT_PAGESZ);
  struct gleaner_object found = {.start = UINTPTR_MAX, .bias = bias, .link_map = (uintptr_t)object};
  found.name = (uintptr_t)(object->shown.l_prev ? object->shown.l_name : ""); // the program's is only what it was called by
  for (const ElfW(Phdr) *header = object->headers; header < object->headers + object->header_count; header++) {
    uintptr_t start = bias + header->p_vaddr;
    if (header->p_type == PT_GNU_EH_FRAME) found.unwind_table = start;
    if (header->p_type != PT_LOAD) continue;
    if (start < found.start) found.start = start - start % page;
    if (start + header->p_memsz > found.end) found.end = start + header->p_memsz;
    if (header->p_flags == (PF_R | PF_X)) found.code_start = start, found.code_end = start + header->p_filesz;
  }
  return found;
}

// musl unloads nothing, but for the end of its list when a dlopen fails.
int gleaner_find_object(void *address, struct gleaner_object *found) {
  const volatile struct r_debug *state = gleaner_loader_state();
  for (struct link_map *volatile const *link = &state->r_map; *link;) {
    const struct gleaner_link_map *object = (void *)*link;
    bool settled = state->r_state == RT_CONSISTENT && (void *)*link == object;
    if (!settled && !(object && is_readable(object) && is_readable(&object->headers) && is_readable(object->headers))) break;
    *found = describe(object);
    if (found->start <= (uintptr_t)address && (uintptr_t)address < found->end) return 1;
    link = &object->shown.l_next;
  }
  return 0;
}

char **gleaner_first_arguments(void) {
  if (!gleaner_libc.main_stack_top) gleaner_describe_layout();
  return (char **)gleaner_libc.main_stack_top + 1;
}

char **gleaner_first_environment(void) { return gleaner_environment(); }
