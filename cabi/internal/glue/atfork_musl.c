//go:build musl && !archive

// A constructor may register its handlers before the library's has run. The archive does without this, since
// musl's fork runs handlers only if musl's own pthread_atfork is linked.
#define _GNU_SOURCE
#include <pthread.h>

#include "descriptor_musl.h"
#include "next.h"

#define CALLS(X) X(pthread_atfork)
GLEANER_PASS_ON(CALLS)

int pthread_atfork(void (*before)(void), void (*in_parent)(void), void (*in_child)(void)) {
  gleaner_handle_fork();
  return GLEANER_NEXT(pthread_atfork)(before, in_parent, in_child);
}
