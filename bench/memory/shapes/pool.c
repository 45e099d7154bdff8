// A pool of 200 threads that each serve 200 requests, and then wait for more.
#include "shape.h"

enum { THREADS = 200, REQUESTS = 200, PARTS = 20 };

static pthread_barrier_t served;

static void *serve(void *seed) {
  uint64_t random = (uintptr_t)seed;
  void *volatile parts[PARTS];
  for (int request = 0; request < REQUESTS; request++) {
    for (int i = 0; i < PARTS; i++) {
      size_t size = 8 + random_below(&random, 16 << random_below(&random, 9));
      parts[i] = filled(ALLOCATE(size), size);
    }
    for (int i = 0; i < PARTS; i++) DROP(parts[i]);
  }
  pthread_barrier_wait(&served);
  for (;;) pause();
  return NULL;
}

int main(void) {
  START();
  pthread_barrier_init(&served, NULL, THREADS + 1);
  for (uintptr_t i = 0; i < THREADS; i++) {
    pthread_t thread;
    require(pthread_create(&thread, NULL, serve, (void *)i) == 0, "cannot start a thread");
  }
  pthread_barrier_wait(&served);
  END_OF_PHASE();
}
