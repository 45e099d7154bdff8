// The ways into a heap snapshot.
#include <errno.h>
#include <stdbool.h>
#include <stdint.h>

#include "_cgo_export.h"

static bool wanted;

__attribute__((constructor)) static void prepare_snapshots(void) { wanted = gleanerPrepareSnapshots(); }

__attribute__((destructor)) static void snapshot_at_exit(void) {
  if (wanted) gleanerSnapshotAtExit();
}

int gleaner_snapshot(const char *path) {
  int error = gleanerSnapshot((uintptr_t)path);
  if (error) errno = error;
  return error ? -1 : 0;
}
