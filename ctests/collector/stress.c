// Threads rewire one shared graph while checking every node that they pass.
//
// An edge records the identity of its target, and a node's payload follows from its identity,
// so a node that was freed and reused shows. Edges are often cut and carried in a thread's
// locals before they are stored again, which is what a concurrent marker can miss.
#include <string.h>

#include "witness.h"

#define THREADS 6
#define ENTRIES 4096
#define CARRIED 8

struct edge {
  struct node *target;
  uint64_t identity;
};

struct node {
  uint64_t identity;
  size_t edge_count, payload_size;
  unsigned char *payload;
  bool visited;
  struct edge edges[];
};

static struct edge *entries;
static pthread_mutex_t locks[61] = {[0 ... 60] = PTHREAD_MUTEX_INITIALIZER};
static size_t steps_per_thread;
static __thread uint64_t random_state;

static uint64_t random_word(void) {
  uint64_t word = random_state += 0x9e3779b97f4a7c15;
  word = (word ^ word >> 30) * 0xbf58476d1ce4e5b9;
  word = (word ^ word >> 27) * 0x94d049bb133111eb;
  return word ^ word >> 31;
}

static size_t below(size_t limit) { return random_word() % limit; }

static size_t usually_below(size_t usual, size_t rare) { return below(below(200) ? usual : rare); }

// Returns the edge at place, and replaces it unless replacement is null.
static struct edge access_edge(struct edge *place, const struct edge *replacement) {
  pthread_mutex_t *lock = &locks[(uintptr_t)place % COUNT(locks)];
  pthread_mutex_lock(lock);
  struct edge old = *place;
  if (replacement) *place = *replacement;
  pthread_mutex_unlock(lock);
  return old;
}

static struct edge new_node(void) {
  size_t edge_count = 1 + usually_below(4, 2000), payload_size = usually_below(200, 100 * KIB);
  size_t size = sizeof(struct node) + edge_count * sizeof(struct edge);
  struct node *node = GC_malloc(size);
  CHECK(node && is_filled(node, 0, size));
  *node = (struct node){.identity = random_word(), .edge_count = edge_count, .payload_size = payload_size};
  node->payload = GC_malloc_atomic(1 + below(100));
  if (below(4) == 0) GC_free(node->payload), node->payload = NULL;
  node->payload = memset(GC_realloc(node->payload, payload_size + 1), node->identity & 0xff, payload_size);
  return (struct edge){node, node->identity};
}

static void check_edge(struct edge edge) {
  if (!edge.target) return;
  CHECK(edge.target->identity == edge.identity);
  CHECK(is_filled(edge.target->payload, edge.identity & 0xff, edge.target->payload_size));
}

static struct edge *random_place(void) {
  struct edge *place = &entries[below(ENTRIES)];
  for (size_t hops = below(12); hops > 0; hops--) {
    struct edge edge = access_edge(place, NULL);
    check_edge(edge);
    if (!edge.target) break;
    place = &edge.target->edges[below(edge.target->edge_count)];
  }
  return place;
}

static void step(struct edge *carried) {
  check_edge(*carried);
  struct edge fresh;
  switch (below(4)) {
    case 0: *carried = access_edge(random_place(), NULL); break;
    case 1: *carried = access_edge(random_place(), carried); break;
    default:
      fresh = new_node();
      fresh.target->edges[0] = *carried;
      *carried = access_edge(random_place(), &fresh);
  }
}

static void *mutate(void *seed) {
  static __thread struct edge in_tls[CARRIED];
  struct edge on_stack[CARRIED] = {0};
  struct edge *uncollectable = GC_malloc_uncollectable(sizeof on_stack);
  struct edge *hands[] = {in_tls, on_stack, uncollectable};
  random_state = (uintptr_t)seed << 40;
  for (size_t i = 0; i < steps_per_thread; i++) step(&hands[below(COUNT(hands))][below(CARRIED)]);
  GC_free(uncollectable);
  return NULL;
}

// Returns the number of reachable nodes, having checked every edge.
static size_t check_graph(size_t most_nodes) {
  struct node **queue = malloc(most_nodes * sizeof *queue);
  size_t found = 0, edge_count = ENTRIES;
  struct edge *edges = entries;
  for (size_t next = 0;; next++) {
    for (size_t i = 0; i < edge_count; i++) {
      check_edge(edges[i]);
      if (!edges[i].target || edges[i].target->visited) continue;
      edges[i].target->visited = true;
      queue[found++] = edges[i].target;
    }
    if (next == found) return found;
    edges = queue[next]->edges;
    edge_count = queue[next]->edge_count;
  }
}

// Each thread is replaced by a new one in turn, so that threads start and end throughout.
static void run(size_t steps) {
  const size_t thread_count = 4 * THREADS;
  steps_per_thread = steps / thread_count;
  entries = GC_malloc(ENTRIES * sizeof *entries);
  pthread_t threads[THREADS];
  for (size_t i = 0; i < thread_count + THREADS; i++) {
    if (i >= THREADS) join_thread(threads[i % THREADS]);
    if (i < thread_count) threads[i % THREADS] = start_thread(mutate, (void *)i);
  }
  CHECK_CMP(GC_get_gc_no(), >, 2);
  churn();
  CHECK_CMP(check_graph(steps), >, ENTRIES);
  verify_heap();
}

static void long_run(void) { run(1500000); }

static void short_run(void) { run(200000); }

MAIN(CASE(long_run, .silent = true),
     NAMED_CASE("frequent_collections", short_run, .env = {"GLEANER_OPTIONS=collect_every=3000:poison=1:verify=1"},
                .silent = true),
     NAMED_CASE("many_markers", short_run, .env = {"GC_MARKERS=8", "GLEANER_OPTIONS=collect_every=10000:poison=1"},
                .silent = true))
