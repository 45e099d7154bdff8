// Prints the caller's stack, one "offset module" a line.
#include <dlfcn.h>
#include <execinfo.h>
#include <link.h>
#include <stdio.h>

static __attribute__((noinline)) void trace(void) {
  void *calls[32];
  int count = backtrace(calls, 32);
  for (int i = 1; i < count; i++) {
    Dl_info info;
    struct link_map *map;
    if (dladdr1(calls[i], &info, (void **)&map, RTLD_DL_LINKMAP))
      printf("%lx %s\n", (unsigned long)calls[i] - map->l_addr, info.dli_fname);
  }
}
