// The library stands in for glibc's malloc wherever glibc's own would be found or locked.
#include <dlfcn.h>
#include <string.h>

#include "fork_races.h"
#include "runs.h"

static void allocate(void) { free(malloc(100 * KIB)); }

static void *add_handlers(void *unused) {
  for (int i = 0; i < 20000 && !forks_are_over; i++) CHECK(pthread_atfork(NULL, NULL, NULL) == 0);
  return unused;
}

static void *open_pipes(void *unused) {
  while (!forks_are_over) CHECK(pclose(popen("exit", "r")) >= 0);
  return unused;
}

static void fork_beside_registrations(void) {
  unsetenv("LD_PRELOAD");
  fork_beside(add_handlers, open_pipes);
}

static void deeply_bound_library(void) {
  void *plugin = dlopen("$ORIGIN/libplugin.so", RTLD_LAZY | RTLD_DEEPBIND);
  CHECK(plugin);
  char *(*exchange)(char *) = find_symbol(plugin, "exchange_block");
  char *block = exchange(strdup("there and back"));
  CHECK(strcmp(block, "there and back") == 0);
  free(block);
}

static void functions_from_libc(void) {
  void *libc = dlopen("libc.so.6", RTLD_NOW);
  void *(*resize)(void *, size_t) = find_symbol(libc, "realloc");
  void (*release)(void *) = find_symbol(libc, "free");
  release(resize(strdup("from libc"), MIB));
}

#define BOTH(function) RUN(function), NAMED_RUN(#function "_collect", function, .options = "mode=collect")

MAIN(BOTH(fork_beside_streams), BOTH(fork_beside_registrations), BOTH(deeply_bound_library), BOTH(functions_from_libc))
