// The kernel refuses some namespaces to a process that has threads, so the helpers make way.
#define _GNU_SOURCE
#include <errno.h>
#include <sched.h>

#include "_cgo_export.h"
#include "glue.h"
#include "next.h"

#define CALLS(X) X(unshare) X(setns)
GLEANER_PASS_ON(CALLS)

static int made_way(long result, int errno_before) {
  if (result >= 0 || (errno != EINVAL && errno != EUSERS) || !gleanerDismissHelpers()) return 0;
  errno = errno_before;
  return 1;
}

#define WITHOUT_HELPERS(call)                       \
  ({                                                \
    int errno_before = errno;                       \
    long result = call;                             \
    made_way(result, errno_before) ? call : result; \
  })

int unshare(int flags) { return WITHOUT_HELPERS(GLEANER_NEXT(unshare)(flags)); }

int setns(int file, int type) { return WITHOUT_HELPERS(GLEANER_NEXT(setns)(file, type)); }
