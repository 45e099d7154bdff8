// The ways into a heap snapshot.
#include <errno.h>
#include <pthread.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdlib.h>

#include "_cgo_export.h"

static bool wanted;
static pthread_once_t prepared = PTHREAD_ONCE_INIT;

static void prepare(void) { wanted = gleanerPrepareSnapshots(); }

// A program that sets no option does not enter Go at its start, which spares it twenty page faults.
__attribute__((constructor)) static void follow_options(void) {
  if (getenv("GLEANER_OPTIONS")) pthread_once(&prepared, prepare);
}

__attribute__((destructor)) static void snapshot_at_exit(void) {
  if (wanted) gleanerSnapshotAtExit();
}

int gleaner_snapshot(const char *path) {
  pthread_once(&prepared, prepare);
  int error = gleanerSnapshot((uintptr_t)path);
  if (error) errno = error;
  return error ? -1 : 0;
}
