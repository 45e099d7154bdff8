// Keeps the heap whole across fork.
#include <pthread.h>

#include "_cgo_export.h"

// Registered first, so that the lock is taken after the program's own handlers have run, and released before.
__attribute__((constructor(101))) static void handle_fork(void) {
  pthread_atfork(gleanerBeforeFork, gleanerAfterForkInParent, gleanerAfterForkInChild);
}
