// A request that cannot be met returns NULL, and leaves the heap intact and usable.
#include <string.h>
#include <sys/resource.h>

#include "witness.h"

#define ULIMIT_V (300000 * KIB)
#define HEAP_LIMIT (32 * MIB)

static void *aligned(size_t size) { return GC_memalign(256, size); }

static void *regrown(size_t size) { return GC_realloc(GC_malloc(8), size); }

static void sizes_near_the_maximum(void) {
  void *(*allocators[])(size_t) = {GC_malloc, GC_malloc_atomic, GC_malloc_uncollectable, GC_malloc_atomic_uncollectable,
                                   GC_malloc_ignore_off_page, aligned, regrown};
  static volatile size_t bases[] = {SIZE_MAX, SIZE_MAX / 2 + 1, (size_t)1 << 48};
  static const size_t shortfalls[] = {0, 1, 7, 15, 16, 255, 4095, 4096, 65535, 2 * MIB};
  void *held = make_witness(1);
  for (size_t a = 0; a < COUNT(allocators); a++)
    for (size_t b = 0; b < COUNT(bases); b++)
      for (size_t s = 0; s < COUNT(shortfalls); s++) CHECK(allocators[a](bases[b] - shortfalls[s]) == NULL);
  CHECK(GC_realloc(held, bases[0]) == NULL);
  CHECK(GC_memalign(bases[1], 8) == NULL);
  churn();
  CHECK(is_intact(held, 1));
  CHECK_CMP(GC_get_heap_size(), <, 64 * MIB);
  verify_heap();
}

// Chains are short, so that a stale word keeps little of what is dropped.
static void **volatile chains[256];

struct fill {
  size_t objects, size;
};

static struct fill fill_heap(size_t size) {
  size_t count = 0;
  for (void **object; (object = GC_malloc(size)); count++) {
    object[0] = chains[count % COUNT(chains)];
    object[size / sizeof *object - 1] = (void *)~count;
    chains[count % COUNT(chains)] = object;
  }
  return (struct fill){count, size};
}

static void check_and_drop(struct fill fill) {
  for (size_t count = fill.objects; count-- > 0;) {
    void **object = chains[count % COUNT(chains)];
    CHECK(object[fill.size / sizeof *object - 1] == (void *)~count);
    chains[count % COUNT(chains)] = object[0];
    object[0] = NULL;
  }
}

// Memory that held objects of one size must serve for the next.
static void exhaust_at_each_size(size_t at_least, size_t at_most) {
  static const size_t sizes[] = {120, MIB, 3000, 40 * KIB};
  void *held = make_witness(1);
  for (size_t i = 0; i < COUNT(sizes); i++) {
    struct fill fill = fill_heap(sizes[i]);
    CHECK_CMP(fill.objects * fill.size, >=, at_least);
    CHECK_CMP(fill.objects * fill.size, <=, at_most);
    check_and_drop(fill);
  }
  make_garbage(2 * at_most);
  CHECK(is_intact(held, 1));
  verify_heap();
}

static void heap_limit(void) {
  GC_set_max_heap_size(HEAP_LIMIT);
  exhaust_at_each_size(HEAP_LIMIT / 2, HEAP_LIMIT);
  CHECK_CMP(GC_get_heap_size(), <=, HEAP_LIMIT);
  CHECK(GC_malloc(2 * HEAP_LIMIT) == NULL);
  GC_set_max_heap_size(4 * HEAP_LIMIT);
  CHECK(GC_malloc(2 * HEAP_LIMIT));
}

static void address_space_runs_out(void) { exhaust_at_each_size(100 * MIB, ULIMIT_V); }

// Here reserving addresses succeeds and making them usable fails.
static void data_limit_is_reached(void) {
  set_limit(RLIMIT_DATA, 128 * MIB);
  exhaust_at_each_size(48 * MIB, 128 * MIB);
}

static size_t refused_size;

static void *raise_limit_and_retry(size_t size) {
  refused_size = size;
  GC_set_max_heap_size(4 * HEAP_LIMIT);
  return GC_malloc(size);
}

static void hook_supplies_the_result(void) {
  GC_set_max_heap_size(HEAP_LIMIT);
  GC_set_oom_fn(raise_limit_and_retry);
  make_garbage(4 * HEAP_LIMIT);
  CHECK_CMP(refused_size, ==, 0);
  CHECK(GC_malloc(2 * HEAP_LIMIT));
  CHECK_CMP(refused_size, ==, 2 * HEAP_LIMIT);
}

static void *churn_in_thread(void *unused) {
  void *held = make_witness(1);
  make_garbage(200 * MIB);
  CHECK(is_intact(held, 1));
  return unused;
}

// The collector must leave addresses for the program's stacks and malloc.
static void address_limit_leaves_room_for_the_program(void) {
  churn();
  char *volatile own = malloc(48 * MIB);
  CHECK(own);
  pthread_t threads[] = {start_thread(churn_in_thread, NULL), start_thread(churn_in_thread, NULL)};
  for (size_t i = 0; i < COUNT(threads); i++) join_thread(threads[i]);
}

// Marking a comb from its spine leaves every tooth pending.
struct comb {
  struct comb *next_first;
  void **teeth[13];
  struct comb *next_last;
};

static void mark_stack_cannot_grow(void) {
  static struct comb *volatile spine;
  GC_disable();
  size_t length = 50000;
  for (size_t i = 0; i < length; i++) {
    struct comb *comb = GC_malloc(sizeof *comb);
    for (size_t t = 0; t < COUNT(comb->teeth); t++) comb->teeth[t] = GC_malloc(sizeof(void *));
    *comb->teeth[i % COUNT(comb->teeth)] = make_witness(i);
    comb->next_first = comb->next_last = spine;
    spine = comb;
  }
  CHECK(GC_expand_hp(16 * MIB));
  set_limit(RLIMIT_AS, status_field("VmSize:") * KIB);
  set_limit(RLIMIT_DATA, status_field("VmData:") * KIB);
  GC_enable();
  churn();
  for (struct comb *comb = spine; length-- > 0; comb = comb->next_last)
    CHECK(is_intact(*comb->teeth[length % COUNT(comb->teeth)], length));
}

MAIN(CASE(sizes_near_the_maximum), CASE(heap_limit), CASE(address_space_runs_out, .address_limit = ULIMIT_V),
     CASE(data_limit_is_reached), CASE(hook_supplies_the_result),
     CASE(address_limit_leaves_room_for_the_program, .address_limit = ULIMIT_V), CASE(mark_stack_cannot_grow))
