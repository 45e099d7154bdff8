// Prints the file that GC_malloc came from, once it has allocated and collected.
#define _GNU_SOURCE
#include <dlfcn.h>
#include <gc.h>
#include <gc/gc_typed.h>
#include <stdio.h>

int main(void) {
  GC_INIT();
  char *kept = GC_STRDUP("runs on");
  GC_gcollect();
  Dl_info library;
  if (!dladdr(dlsym(RTLD_DEFAULT, "GC_malloc"), &library)) return 1;
  printf("%s %s\n", kept, library.dli_fname);
}
