// Parcels: nodes whose only pointer is in the place under test.
#include "graph.h"

static CLEARS_REGISTERS void *build_parcel(uint64_t identity) {
  struct edge parcel = new_node(identity);
  if (parcel.target) write_edge(&parcel.target->edges[0], random_edge());
  return parcel.target;
}

CLEARS_REGISTERS void *new_parcel(uint64_t identity) {
  void *parcel = build_parcel(identity);
  scrub_stack();
  return parcel;
}

void finish_parcel(void *parcel, uint64_t identity) {
  struct edge edge = {parcel, identity};
  if (!SUCCEEDED(parcel)) return;
  check_edge(edge);
  check_edge(read_edge(&edge.target->edges[0]));
  if (one_in(2)) return free_node(parcel);
  heap_share(parcel);
  store_at_random(edge);
}

CLEARS_REGISTERS void plant_parcel(void *volatile *place, uint64_t identity) {
  *place = new_parcel(identity);
  scrub_stack();
}

void hold_in(void *volatile *place) {
  uint64_t identity = random_word();
  plant_parcel(place, identity);
  meanwhile();
  finish_parcel(*place, identity);
  *place = NULL;
}
