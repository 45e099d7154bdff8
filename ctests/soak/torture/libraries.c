// Actions that use the loader, libc's streams and gleaner.h.
#include <dlfcn.h>
#include <fcntl.h>
#include <gleaner.h>
#include <limits.h>
#include <string.h>

#include "graph.h"
#include "libs/plugin.h"

enum { PLUGIN_COPIES = 3 };

atomic_int loading;

// There are several copies, so that one is often loaded or unloaded while another is in use.
static void hold_in_plugin(size_t variant) {
  char path[PATH_MAX + 32];
  snprintf(path, sizeof path, "%.*s/libplugin%zu.so", (int)(strrchr(program_path, '/') - program_path), program_path, below(PLUGIN_COPIES));
  loading++;
  void *library = dlopen(path, one_in(2) ? RTLD_NOW : RTLD_LAZY);
  const struct plugin *plugin = library ? dlsym(library, "plugin") : NULL;
  void *volatile *places = !plugin ? NULL : variant ? plugin->thread_places() : plugin->static_places;
  loading--;
  if (SUCCEEDED(places)) hold_in_one_of(places, PLUGIN_PLACES);
  loading++;
  if (library) CHECK(dlclose(library) == 0);
  loading--;
}

const struct action dlopen_action = {"dlopen", hold_in_plugin, 2, 10};

// These calls allocate while they hold locks of libc's that fork also takes.
static void use_streams(size_t variant) {
  (void)variant;
  static char text[] = "one line\nand another\n";
  FILE *stream = fmemopen(text, strlen(text), "r");
  if (!SUCCEEDED(stream)) return;
  char *line = NULL;
  size_t capacity = 0;
  if (SUCCEEDED(getline(&line, &capacity, stream) > 0)) {
    fflush(NULL);
    meanwhile();
    CHECK(strcmp(line, "one line\n") == 0);
  }
  free(line);
  fclose(stream);
}

const struct action stdio_action = {"stdio", use_streams, 1, 5};

// A snapshot that is said to be written has its first line and its end record.
static void take_snapshot(size_t variant) {
  (void)variant;
  static const char first_line[] = "gleaner-heap ";
  char path[PATH_MAX], start[sizeof first_line] = "", last = 0;
  snprintf(path, sizeof path, "%s/torture-%d.heap", getenv("TMPDIR") ?: "/tmp", gettid());
  int result;
  IN_LIBRARY(result = gleaner_snapshot(path));
  if (SUCCEEDED(result == 0)) {
    int file = open(path, O_RDONLY | O_CLOEXEC);
    CHECK(read(file, start, sizeof start - 1) > 0 && pread(file, &last, 1, lseek(file, -1, SEEK_END)) == 1);
    CHECK(strcmp(start, first_line) == 0 && last == 'E');
    close(file);
  }
  unlink(path);
}

const struct action snapshot_action = {"snapshot", take_snapshot, 1, 1};
