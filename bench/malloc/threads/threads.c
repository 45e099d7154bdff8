// Four ways in which threads use malloc. Each prints a sum that no allocator may change.
#include <pthread.h>
#include <sched.h>
#include <stdatomic.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { THREADS = 4 };

static _Atomic uint64_t total;

static uint32_t draw(uint64_t *state, uint32_t below) {
  *state = *state * 6364136223846793005 + 1442695040888963407;
  return (*state >> 32) * below >> 32;
}

// A program fills the start of most blocks, and the end of some.
static uint32_t *make(uint32_t size) {
  uint32_t *block = malloc(size);
  if (!block) abort();
  block[size / sizeof *block - 1] = 1;
  block[0] = size;
  return block;
}

static uint32_t drop(uint32_t *block) {
  uint32_t size = block ? block[0] : 0;
  free(block);
  return size;
}

static void run_threads(void *(*run)(void *)) {
  pthread_t threads[THREADS];
  for (uintptr_t i = 0; i < THREADS; i++)
    if (pthread_create(&threads[i], NULL, run, (void *)i)) abort();
  for (size_t i = 0; i < THREADS; i++) pthread_join(threads[i], NULL);
}

// A server's short-lived threads take over each other's sessions.
enum { SESSIONS = 5000, REQUESTS = 250000, GENERATIONS = 40 };
static uint32_t *sessions[THREADS][SESSIONS];
static uint64_t generation;

static void *serve(void *index) {
  uint32_t **own = sessions[((uintptr_t)index + generation) % THREADS];
  uint64_t state = generation * THREADS + (uintptr_t)index, sum = 0;
  for (int i = 0; i < REQUESTS; i++) {
    uint32_t **place = &own[draw(&state, SESSIONS)];
    sum += drop(*place);
    *place = make(8 + draw(&state, 1000));
  }
  total += sum;
  return NULL;
}

static void server(void) {
  for (; generation < GENERATIONS; generation++) run_threads(serve);
}

// Half of the threads allocate, and the others free.
enum { BATCH = 256, BATCHES = 60000, RING = 64 };
static struct queue {
  _Alignas(64) atomic_uint sent;
  _Alignas(64) atomic_uint received;
  uint32_t *batches[RING][BATCH];
} queues[THREADS / 2];

static void *pass_on(void *index) {
  struct queue *queue = &queues[(uintptr_t)index / 2];
  uint64_t state = (uintptr_t)index, sum = 0;
  for (unsigned count = 0; count < BATCHES; count++) {
    uint32_t **batch = queue->batches[count % RING];
    if ((uintptr_t)index % 2) {
      while (queue->sent == count) sched_yield();
      for (int i = 0; i < BATCH; i++) sum += drop(batch[i]);
      queue->received = count + 1;
    } else {
      while (count - queue->received == RING) sched_yield();
      for (int i = 0; i < BATCH; i++) batch[i] = make(16 + draw(&state, 240));
      queue->sent = count + 1;
    }
  }
  total += sum;
  return NULL;
}

static void pipeline(void) { run_threads(pass_on); }

// Each thread replaces members of a working set of its own.
static void replace(uint64_t state, uint32_t members, int phases, int steps, uint32_t (*size_of)(uint64_t *, int phase)) {
  uint32_t **set = calloc(members, sizeof *set);
  uint64_t sum = 0;
  for (int phase = 0; phase < phases; phase++) {
    for (int i = 0; i < steps; i++) {
      uint32_t **place = &set[draw(&state, members)];
      sum += drop(*place);
      *place = make(size_of(&state, phase));
    }
  }
  for (uint32_t i = 0; i < members; i++) sum += drop(set[i]);
  free(set);
  total += sum;
}

static uint32_t mostly_small(uint64_t *state, int phase) { return 8 + draw(state, 16 << draw(state, 7 + phase)); }
static uint32_t drifting(uint64_t *state, int phase) { return (16 + draw(state, 32)) << phase * 5 % 8; }

static void *mix_sizes(void *index) { return replace((uintptr_t)index, 50000, 1, 8000000, mostly_small), NULL; }
static void *shift_sizes(void *index) { return replace((uintptr_t)index, 20000, 32, 150000, drifting), NULL; }

static void mixed(void) { run_threads(mix_sizes); }
static void shifting(void) { run_threads(shift_sizes); }

int main(int argc, char **argv) {
  static const struct {
    const char *name;
    void (*run)(void);
  } shapes[] = {{"server", server}, {"pipeline", pipeline}, {"mixed", mixed}, {"shifting", shifting}};
  for (size_t i = 0; argc == 2 && i < sizeof shapes / sizeof *shapes; i++) {
    if (strcmp(argv[1], shapes[i].name) != 0) continue;
    shapes[i].run();
    return printf("%llu\n", (unsigned long long)total) < 0;
  }
  fputs("usage: threads server|pipeline|mixed|shifting\n", stderr);
  return 2;
}
