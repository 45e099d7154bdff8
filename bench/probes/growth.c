// usage: growth LIVE_MIB THREADS
// The threads share out the live data, as balanced trees. Prints the rate at which GC_gcollect
// gets through it, and what a short-lived object costs over whole cycles of collection.
#include <pthread.h>
#include <stdatomic.h>

#include "support.h"

// With the byte that keeps a pointer past the end valid, a node fills a 64-byte slot.
enum { SLOT = 64, BATCH = 4096, MOST_COLLECTIONS = 9 };
static const uint64_t LEAST_TIMED = 500000000;

typedef struct node {
  struct node *left, *right;
  uint64_t data[5];
} node;

typedef struct {
  pthread_t thread;
  size_t nodes;
  uint64_t checksum;
} worker;

static pthread_barrier_t phase;
static atomic_uint_fast64_t allocated;
static atomic_bool finished;

static node *grow(size_t nodes) {
  if (nodes == 0) return NULL;
  node *tree = NEW(node);
  tree->data[0] = nodes;
  tree->left = grow((nodes - 1) / 2);
  tree->right = grow(nodes / 2);
  return tree;
}

static uint64_t digest(const node *tree) { return tree ? tree->data[0] + digest(tree->left) + digest(tree->right) : 0; }

static void allocate_batch(void) {
  for (int i = 0; i < BATCH; i++) NEW(volatile node)->data[0] = i;
  allocated += BATCH;
}

static void allocate_until_collection(void) {
  for (GC_word before = GC_get_gc_no(); GC_get_gc_no() == before;) allocate_batch();
}

static double fastest_collection(void) {
  uint64_t fastest = UINT64_MAX, first = nanoseconds();
  for (int i = 0; i < MOST_COLLECTIONS && nanoseconds() - first < 2 * LEAST_TIMED; i++) {
    uint64_t start = nanoseconds();
    GC_gcollect();
    uint64_t took = nanoseconds() - start;
    if (took < fastest) fastest = took;
  }
  return fastest;
}

// The first cycle is left out, since it pays for the growth of the heap.
static double time_per_allocation(void) {
  allocate_until_collection();
  uint64_t start = nanoseconds(), before = allocated;
  do allocate_until_collection();
  while (nanoseconds() - start < LEAST_TIMED);
  return (double)(nanoseconds() - start) / (allocated - before);
}

static void *work(void *argument) {
  worker *self = argument;
  node *tree = grow(self->nodes);
  pthread_barrier_wait(&phase);
  pthread_barrier_wait(&phase);
  while (!finished) allocate_batch();
  self->checksum = digest(tree);
  return NULL;
}

int main(int argc, char **argv) {
  require(argc == 3, "usage: growth LIVE_MIB THREADS");
  size_t live = positive_argument(argv[1]) * MIB, threads = positive_argument(argv[2]);
  GC_INIT();
  pthread_barrier_init(&phase, NULL, threads);
  worker *others = checked(calloc(threads, sizeof(worker)));
  size_t share = live / SLOT / threads;
  for (size_t i = 0; i < threads - 1; i++) {
    others[i].nodes = share;
    require(pthread_create(&others[i].thread, NULL, work, &others[i]) == 0, "no thread");
  }
  node *tree = grow(share);
  pthread_barrier_wait(&phase);
  double collection = fastest_collection();
  pthread_barrier_wait(&phase);
  double allocation = time_per_allocation();
  finished = 1;

  uint64_t checksum = digest(tree);
  for (size_t i = 0; i < threads - 1; i++) {
    pthread_join(others[i].thread, NULL);
    checksum += others[i].checksum;
  }
  print_checksum(checksum);
  printf("mark-bytes-per-ns %f\nallocation-ns %f\n", live / collection, allocation);
}
