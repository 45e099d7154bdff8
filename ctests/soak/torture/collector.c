// A thread that collects when asked, so that the asker is stopped in whatever it does next.
#include "torture.h"

atomic_uint collections;

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static pthread_cond_t asked = PTHREAD_COND_INITIALIZER, answered = PTHREAD_COND_INITIALIZER;
static unsigned begun, wanted;
static bool running;

static void *serve(void *seed) {
  seed_random((uintptr_t)seed);
  pthread_mutex_lock(&lock);
  for (;;) {
    while (begun == wanted) pthread_cond_wait(&asked, &lock);
    begun++;
    pthread_mutex_unlock(&lock);
    heap_collect();
    pthread_mutex_lock(&lock);
    collections++;
    pthread_cond_broadcast(&answered);
  }
  return NULL;
}

void start_collector(void) {
  pthread_t thread;
  if (!running) running = SUCCEEDED(pthread_create(&thread, NULL, serve, (void *)random_word()) == 0);
}

void forget_collector(void) { running = false; }

static void ask(bool wait) {
  if (!running) return heap_collect();
  pthread_mutex_lock(&lock);
  unsigned ticket = wanted = begun + 1;
  pthread_cond_signal(&asked);
  while (wait && collections < ticket) pthread_cond_wait(&answered, &lock);
  pthread_mutex_unlock(&lock);
}

void ask_for_collection(void) { ask(false); }

void await_collection(void) { ask(true); }
