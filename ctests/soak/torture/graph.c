// The shared graph. Edges are cut, carried and stored again, which is what a concurrent marker can miss.
#include <sys/mman.h>

#include "graph.h"

enum { CARRIED = 4, NODES_PER_ENTRY = 2 };

static struct edge *entries;
static size_t entry_count;
static pthread_mutex_t locks[61] = {[0 ... 60] = PTHREAD_MUTEX_INITIALIZER};

// Returns the edge in an object, and replaces it unless replacement is null.
static struct edge exchange(struct edge *place, const struct edge *replacement) {
  pthread_mutex_t *lock = &locks[(uintptr_t)place % COUNT(locks)];
  pthread_mutex_lock(lock);
  struct edge old = {heap_load(&place->target), place->identity};
  if (replacement) {
    heap_store(&place->target, replacement->target);
    place->identity = replacement->identity;
  }
  pthread_mutex_unlock(lock);
  return old;
}

struct edge read_edge(struct edge *place) { return exchange(place, NULL); }

void write_edge(struct edge *place, struct edge edge) { exchange(place, &edge); }

void lock_graph(void) {
  for (size_t i = 0; i < COUNT(locks); i++) pthread_mutex_lock(&locks[i]);
}

void unlock_graph(void) {
  for (size_t i = 0; i < COUNT(locks); i++) pthread_mutex_unlock(&locks[i]);
}

static struct edge *random_place(void) {
  struct edge *place = &entries[below(entry_count)];
  for (size_t hops = below(10); hops > 0; hops--) {
    struct edge edge = read_edge(place);
    check_edge(edge);
    if (!edge.target) break;
    place = &edge.target->edges[below(edge.target->edge_count)];
  }
  return place;
}

struct edge random_edge(void) { return read_edge(&entries[below(entry_count)]); }

void store_at_random(struct edge edge) { write_edge(random_place(), edge); }

static struct edge new_shared_node(struct edge first) {
  struct edge fresh = new_node(random_word());
  if (!fresh.target) return first;
  heap_share(fresh.target);
  write_edge(&fresh.target->edges[0], first);
  return fresh;
}

static struct edge step(struct edge carried) {
  check_edge(carried);
  switch (below(8)) {
    case 0: return read_edge(random_place());
    case 1: return new_shared_node((struct edge){0});
    case 2:
    case 3:
    case 4: return exchange(random_place(), &carried);
    default: carried = new_shared_node(carried); return exchange(random_place(), &carried);
  }
}

void take_steps(size_t count) {
  static __thread struct edge in_tls[CARRIED];
  struct edge on_stack[CARRIED] = {0};
  while (count-- > 0) {
    struct edge *hand = &(one_in(2) ? in_tls : on_stack)[below(CARRIED)];
    *hand = step(*hand);
  }
  for (size_t i = 0; i < CARRIED; i++) check_edge(on_stack[i]);
}

void build_graph(size_t nodes) {
  static struct edge last_resort[1];
  entry_count = nodes / NODES_PER_ENTRY + 1;
  entries = heap_lasting_object(entry_count * sizeof *entries);
  if (!SUCCEEDED(entries)) entries = last_resort, entry_count = COUNT(last_resort);
  for (size_t i = 0; i < nodes; i++) {
    struct edge *entry = &entries[i % entry_count];
    write_edge(entry, new_shared_node(read_edge(entry)));
  }
}

// The queue is in mapped memory, so that the check needs nothing of the heap.
void check_graph(void) {
  enum { MOST_NODES = 16 << 20 };
  static uint32_t visit;
  struct node **queue = map_memory(MOST_NODES * sizeof *queue);
  visit++;
  struct edge *edges = entries;
  for (size_t next = 0, found = 0, edge_count = entry_count;; next++) {
    for (size_t i = 0; i < edge_count; i++) {
      struct edge edge = read_edge(&edges[i]);
      check_edge(edge);
      if (!edge.target || edge.target->last_visit == visit) continue;
      edge.target->last_visit = visit;
      CHECK(found < MOST_NODES);
      queue[found++] = edge.target;
    }
    if (next == found) break;
    edges = queue[next]->edges;
    edge_count = queue[next]->edge_count;
  }
  munmap(queue, MOST_NODES * sizeof *queue);
}
