// Keeps a growing list from a global, and a buffer from its stack. It works with either library.
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#ifdef COLLECTED
#include <gc.h>
#define malloc GC_malloc
#endif

int gleaner_snapshot(const char *path) __attribute__((weak));

struct entry {
  struct entry *next;
  char text[1000];
} *volatile history;

__attribute__((noinline)) static void remember(void) {
  struct entry *entry = malloc(sizeof *entry);
  entry->next = history;
  history = entry;
}

// Usage: kept [call PATH | signal AWAITED-PATH]
int main(int argc, char **argv) {
  char *volatile buffer = malloc(30000);
  for (int i = 0; i < 100; i++) remember();
  if (argc == 3 && strcmp(argv[1], "call") == 0 && gleaner_snapshot(argv[2]) != 0) return 1;
  if (argc == 3 && strcmp(argv[1], "signal") == 0) {
    kill(getpid(), SIGUSR2);
    while (access(argv[2], F_OK) != 0) usleep(1000);
  }
  puts(buffer ? "kept" : "failed");
  exit(0);
}
