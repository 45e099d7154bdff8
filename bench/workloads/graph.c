// A random graph far larger than the caches, whose vertices keep getting new lists of edges.
#include "support.h"

enum { VERTICES = 400000, REWIRINGS = 900000, MAX_DEGREE = 7 };

typedef struct edge {
  struct edge *next;
  struct vertex *target;
  uint64_t weight;
} edge;

typedef struct vertex {
  edge *edges;
  uint64_t label;
} vertex;

static void rewire(vertex *source, vertex **vertices, uint64_t *random) {
  edge *edges = NULL;
  for (int left = 1 + random_below(random, MAX_DEGREE); left > 0; left--) {
    edge *added = NEW(edge);
    *added = (edge){edges, vertices[random_below(random, VERTICES)], random_below(random, 100)};
    edges = added;
  }
  source->edges = edges;
}

int main(void) {
  GC_INIT();
  uint64_t random = 1, checksum = 0;
  vertex **vertices = NEW_ARRAY(vertex *, VERTICES);
  for (int i = 0; i < VERTICES; i++) {
    vertices[i] = NEW(vertex);
    vertices[i]->label = i;
  }
  for (int i = 0; i < VERTICES; i++) rewire(vertices[i], vertices, &random);
  for (int i = 0; i < REWIRINGS; i++) rewire(vertices[random_below(&random, VERTICES)], vertices, &random);
  for (int i = 0; i < VERTICES; i += 8)
    for (edge *out = vertices[i]->edges; out; out = out->next) checksum = mix(checksum, out->weight + out->target->label);
  print_checksum(checksum);
}
