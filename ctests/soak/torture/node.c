// One node: all its contents follow from its identity.
#include <string.h>

#include "graph.h"

static size_t usually_below(size_t usual, size_t rare) { return below(one_in(300) ? rare : usual); }

static bool is_filled(const void *memory, unsigned char byte, size_t size) {
  const unsigned char *bytes = memory;
  return size == 0 || (bytes[0] == byte && memcmp(bytes, bytes + 1, size - 1) == 0);
}

static unsigned char filling(const struct node *node) { return node->identity % 199 + 1; }

static size_t payload_offset(const struct node *node) { return (node->identity >> 8) % node->payload_size; }

static uint64_t checksum(const struct node *node) {
  return scramble(node->identity ^ (uintptr_t)node->payload ^ (uint64_t)node->edge_count << 48 ^ node->payload_size);
}

// Half of the payloads are resized on the way.
static unsigned char *new_payload(size_t size, unsigned char byte) {
  size_t first_size = one_in(2) ? size : 1 + usually_below(200, 60 * KIB);
  unsigned char *first = heap_bytes(NULL, first_size);
  if (!SUCCEEDED(first)) return NULL;
  memset(first, byte, first_size);
  if (size == first_size) return first;
  unsigned char *resized = heap_bytes(first, size);
  if (!SUCCEEDED(resized)) return heap_free(first), NULL;
  CHECK(is_filled(resized, byte, size < first_size ? size : first_size));
  return memset(resized, byte, size);
}

static struct edge build_node(uint64_t identity) {
  size_t edge_count = 1 + usually_below(4, 2500), size = sizeof(struct node) + edge_count * sizeof(struct edge);
  struct node *node = heap_object(size);
  if (!SUCCEEDED(node)) return (struct edge){0};
  CHECK(is_filled(node, 0, size));
  node->identity = identity;
  node->edge_count = edge_count;
  node->payload_size = 1 + usually_below(200, 60 * KIB);
  unsigned char *payload = new_payload(node->payload_size, filling(node));
  if (!payload) return heap_free(node), (struct edge){0};
  heap_store(&node->payload, payload + payload_offset(node));
  node->checksum = checksum(node);
  return (struct edge){node, identity};
}

// A request that fails takes several collections, so after one the next are not made.
struct edge new_node(uint64_t identity) {
  static atomic_int abstentions;
  if (calls_may_fail && abstentions > 0) {
    abstentions--;
    return (struct edge){0};
  }
  struct edge fresh = build_node(identity);
  if (!fresh.target) abstentions = 200;
  return fresh;
}

void free_node(struct node *node) {
  heap_free(node->payload - payload_offset(node));
  heap_free(node);
}

static void report_loss(struct edge edge, const char *symptom) {
  fail("lost an object: node %p, made as %016lx and now %016lx, %s", (void *)edge.target, edge.identity, edge.target->identity, symptom);
}

void check_intact(struct edge edge) {
  const struct node *node = edge.target;
  if (!node) return;
  if (node->identity != edge.identity || node->checksum != checksum(node)) report_loss(edge, "was overwritten");
  if (!is_filled(node->payload - payload_offset(node), filling(node), node->payload_size))
    report_loss(edge, "had its payload overwritten");
}

void check_edge(struct edge edge) {
  check_intact(edge);
  if (edge.target && edge.target->finalized) report_loss(edge, "was finalized");
}
