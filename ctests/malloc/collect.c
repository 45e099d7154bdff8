// In collect mode leaked blocks come back, and nothing else does.
#include <stdint.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/resource.h>

#include "process.h"
#include "runs.h"

struct node {
  struct node *left, *right;
  size_t depth;
};

static struct node *new_tree(size_t depth) {
  struct node *node = malloc(sizeof *node);
  *node = (struct node){depth ? new_tree(depth - 1) : NULL, depth ? new_tree(depth - 1) : NULL, depth};
  return node;
}

static size_t count_nodes(const struct node *node, size_t depth) {
  CHECK_CMP(node->depth, ==, depth);
  return depth ? 1 + count_nodes(node->left, depth - 1) + count_nodes(node->right, depth - 1) : 1;
}

static void *serve(void *unused) {
  struct node *lasting = new_tree(15);
  for (size_t request = 0; request < 10000; request++) {
    CHECK_CMP(count_nodes(new_tree(8), 8), ==, 511);
    size_t size = 1 + request * 7919 % 100000;
    USE(memset(malloc(size), 1, size));
  }
  CHECK_CMP(count_nodes(lasting, 15), ==, 65535);
  return unused;
}

static void leaky_daemon(void) {
  serve(NULL);
  CHECK_CMP(peak_resident_bytes(), <, 64 * MIB);
}

static void leaky_threads(void) {
  pthread_t threads[3];
  for (size_t i = 0; i < COUNT(threads); i++) threads[i] = start_thread(serve, NULL);
  for (size_t i = 0; i < COUNT(threads); i++) join_thread(threads[i]);
  CHECK_CMP(peak_resident_bytes(), <, 96 * MIB);
}

// Each leaked block takes the place of a freed one that pointed to the next.
static void leak_a_chain(size_t size, size_t total) {
  static void *volatile first;
  for (size_t leaked_bytes = 0; leaked_bytes < total; leaked_bytes += size) {
    void *volatile *holder = malloc(size);
    holder[5] = malloc(size);
    free(holder[5]), free((void *)holder);
    void *leaked = malloc(size);
    first = first ?: leaked;
  }
}

static void stale_contents_keep_nothing(void) {
  leak_a_chain(200, 200 * MIB);
  CHECK_CMP(peak_resident_bytes(), <, 64 * MIB);
}

static void stale_buffers_keep_a_bounded_amount(void) {
  leak_a_chain(3000, 1000 * MIB);
  CHECK_CMP(peak_resident_bytes(), <, 256 * MIB);
}

// Its blocks are no longer cleared by the time that it starts to leak.
static void a_tidy_program_that_turns_leaky_keeps_a_bounded_amount(void) {
  static void *blocks[5000];
  for (int round = 0; round < 200; round++) {
    for (size_t i = 0; i < COUNT(blocks); i++) blocks[i] = malloc(200);
    for (size_t i = 0; i < COUNT(blocks); i++) free(blocks[i]), blocks[i] = NULL;
  }
  // A block that shrinks to one byte must not go on looking freed.
  for (int value = 0; value < 256 * 16; value++) {
    char *block = memset(malloc(100), value, 100);
    free(realloc(block, 1));
  }
  leak_a_chain(200, 600 * MIB);
  CHECK_CMP(peak_resident_bytes(), <, 256 * MIB);
}

static void *take_large_blocks(void *seed) {
  for (int i = 0; i < 3000; i++) {
    size_t size = 40 * KIB + (size_t)rand_r(seed) % (40 * KIB);
    uintptr_t *volatile block = realloc(malloc(100), size);
    block[0] = block[size / sizeof *block - 1] = (uintptr_t)seed;
    sched_yield();
    CHECK(block[0] == (uintptr_t)seed && block[size / sizeof *block - 1] == (uintptr_t)seed);
    free(block);
  }
  return NULL;
}

// Another thread's collection may come while a block is on its way out of malloc.
static void blocks_in_transit(void) {
  static unsigned seeds[3] = {1, 2, 3};
  pthread_t threads[COUNT(seeds)];
  for (size_t i = 0; i < COUNT(seeds); i++) threads[i] = start_thread(take_large_blocks, &seeds[i]);
  for (size_t i = 0; i < COUNT(seeds); i++) join_thread(threads[i]);
}

static void free_is_ignored(void) {
  char *volatile text = strdup("still here");
  free(text), free(text);
  char *volatile old = strdup("before realloc");
  USE(realloc(old, 1000));
  for (int i = 0; i < 1000000; i++) free(memset(malloc(i % 2 ? 11 : 500), 0, 11));
  CHECK(strcmp(text, "still here") == 0 && strcmp(old, "before realloc") == 0);
  CHECK_CMP(peak_resident_bytes(), <, 64 * MIB);
}

static void leaked_while_protected(void) {
  for (int i = 0; i < 10; i++) CHECK(mprotect(aligned_alloc(LARGEST_PAGE, 2 * LARGEST_PAGE), LARGEST_PAGE, PROT_NONE) == 0);
  leaky_daemon();
}

static void after_changing_user(void) {
  const uid_t nobody = 65534;
  if (getuid() == 0) CHECK(setuid(nobody) == 0);
  struct node *volatile *mapped = mmap(NULL, MIB, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  mapped[1000] = new_tree(5);
  leaky_daemon();
  CHECK_CMP(count_nodes(mapped[1000], 5), ==, 63);
}

static void under_an_address_limit(void) {
  set_limit(RLIMIT_AS, 150 * MIB);
  for (int i = 0; i < 20; i++) CHECK(malloc(30 * MIB));
}

#define COLLECT .options = "mode=collect"

MAIN(RUN(leaky_daemon, COLLECT), RUN(leaky_threads, COLLECT), RUN(stale_contents_keep_nothing, COLLECT),
     RUN(stale_buffers_keep_a_bounded_amount, COLLECT), RUN(a_tidy_program_that_turns_leaky_keeps_a_bounded_amount, COLLECT),
     RUN(blocks_in_transit, .options = "mode=collect:collect_every=7"),
     RUN(free_is_ignored, .options = "mode=collect:free=ignore"), RUN(leaked_while_protected, COLLECT),
     RUN(after_changing_user, COLLECT), RUN(under_an_address_limit, COLLECT))
