// Nodes that show whether they have been freed, in one shared graph or as parcels.
#ifndef GRAPH_H
#define GRAPH_H

#include "torture.h"

// An edge records the identity of its target, so a node that was freed and reused shows.
struct edge {
  struct node *target;
  uint64_t identity;
};

struct node {
  uint64_t identity, checksum;
  uint32_t edge_count, payload_size;
  unsigned char *payload; // somewhere inside its block
  atomic_bool finalized;
  uint32_t last_visit;
  struct edge edges[];
};

// node.c

// Has a null target if memory ran out.
struct edge new_node(uint64_t identity);
void free_node(struct node *node);
// Takes no lock, so a signal handler may call it.
void check_intact(struct edge edge);
// The same for a node that the program can reach, which must not have been finalized.
void check_edge(struct edge edge);

// graph.c

void build_graph(size_t nodes);
// Rewires the graph, carrying edges in this thread's roots between steps.
void take_steps(size_t count);
struct edge random_edge(void);
void store_at_random(struct edge edge);
struct edge read_edge(struct edge *place);
void write_edge(struct edge *place, struct edge edge);
// Checks all that the entries reach. No other thread is at work.
void check_graph(void);
void lock_graph(void);
void unlock_graph(void);

// parcel.c: a parcel is a node with one owner, who must finish it. One that is lost counts as a leak.

// Leaves no copy of the address but the result, which is null if memory ran out.
void *new_parcel(uint64_t identity);
// Checks a parcel, and then frees it or gives it to the graph.
void finish_parcel(void *parcel, uint64_t identity);
// Puts a new parcel in a root, and nowhere else.
void plant_parcel(void *volatile *place, uint64_t identity);
// Plants a parcel, lets things happen, finishes it and clears the place.
void hold_in(void *volatile *place);

#endif
