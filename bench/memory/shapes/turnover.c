// Five waves of 400 threads that allocate a little and end.
#include "shape.h"

enum { THREADS = 400 };

static pthread_barrier_t allocated;

static void *work(void *unused) {
  for (size_t size = 16; size < 8000; size += size / 2) {
    void *volatile block = filled(ALLOCATE(size), size);
    DROP(block);
  }
  pthread_barrier_wait(&allocated);
  return unused;
}

int main(void) {
  START();
  pthread_barrier_init(&allocated, NULL, THREADS);
  for (int wave = 0; wave < 5; wave++) {
    pthread_t threads[THREADS];
    for (int i = 0; i < THREADS; i++) require(pthread_create(&threads[i], NULL, work, NULL) == 0, "cannot start a thread");
    for (int i = 0; i < THREADS; i++) pthread_join(threads[i], NULL);
  }
  END_OF_PHASE();
}
