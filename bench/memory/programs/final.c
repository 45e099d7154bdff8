// Preloaded into every run: adds a line with the process's resident KiB at exit to the file that FINAL_RESIDENT names.
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

__attribute__((destructor)) static void report(void) {
  char status[4096] = "";
  const char *path = getenv("FINAL_RESIDENT");
  int in = open("/proc/self/status", O_RDONLY), out = path ? open(path, O_WRONLY | O_APPEND) : -1;
  const char *field = read(in, status, sizeof status - 1) > 0 ? strstr(status, "VmRSS:") : NULL;
  if (field) dprintf(out, "%ld\n", atol(field + strlen("VmRSS:")));
  close(in);
  close(out);
}
