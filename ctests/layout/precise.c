// Objects from GLEANER_NEW keep what their pointer words point at, and nothing else.
#include <pthread.h>
#include <stdbool.h>
#include <string.h>

#include "check.h"
#include "layouts.h"

// So many objects that a few stale words do not change the verdict on them.
#define CROWD 100

static void **holders[CROWD];

static NOINLINE void plant(size_t word, GC_hidden_pointer *links) {
  for (size_t i = 0; i < CROWD; i++) {
    CHECK(holders[i][word] == NULL);
    void *target = GC_malloc(32);
    holders[i][word] = target;
    links[i] = GC_HIDE_POINTER(target);
    CHECK(GC_general_register_disappearing_link((void **)&links[i], target) == GC_SUCCESS);
  }
}

static bool is_scanned(size_t word) {
  static GC_hidden_pointer links[CROWD];
  plant(word, links);
  scrub_stack();
  GC_gcollect();
  size_t kept = 0;
  for (size_t i = 0; i < CROWD; i++) {
    kept += links[i] != 0;
    GC_unregister_disappearing_link((void **)&links[i]);
    holders[i][word] = NULL;
  }
  CHECK(kept == CROWD || kept < CROWD / 10);
  return kept == CROWD;
}

// The picture has P for a word that is scanned and a dot for one that is not.
static void expect_words(const char *allocation, size_t first, const char *picture) {
  for (size_t i = 0; picture[i]; i++) {
    if (is_scanned(first + i) != (picture[i] == 'P')) {
      fprintf(stderr, "%s: word %zu is %s\n", allocation, first + i, picture[i] == 'P' ? "not scanned" : "scanned");
      exit(1);
    }
  }
}

#define EXPECT(allocation, first, picture)                            \
  do {                                                                \
    for (size_t i = 0; i < CROWD; i++) holders[i] = (void *)allocation; \
    expect_words(#allocation, first, picture);                        \
  } while (0)

static void single_objects(void) {
  EXPECT(GLEANER_NEW(struct node), 0, "P.P");
  EXPECT(GLEANER_NEW(node), 0, "P.P");
  EXPECT(GLEANER_NEW(point), 0, "...");
  EXPECT(GLEANER_NEW(struct nested), 0, "..P.P");
  EXPECT(GLEANER_NEW(union value), 0, ".P");
  EXPECT(GLEANER_NEW(struct mixed), 0, ".P.");
  EXPECT(GLEANER_NEW(struct packed), 0, ".P.");
  EXPECT(GLEANER_NEW(struct longest_constant), 59, ".P.");
  EXPECT(GLEANER_NEW(struct past_constant), 61, ".P.");
  EXPECT(GLEANER_NEW(struct large), 0, "P.");
  EXPECT(GLEANER_NEW(struct large), 5000, ".P");
  EXPECT(GLEANER_NEW(struct wide), 0, "P");
  for (size_t i = 0; i < CROWD; i++) CHECK((uintptr_t)holders[i] % 128 == 0);
}

static void arrays(void) {
  EXPECT(GLEANER_NEW_ARRAY(node, 3), 0, "P.PP.PP.P");
  EXPECT(GLEANER_NEW_ARRAY(node, 2000), 3 * 1998, "P.PP.P");
  EXPECT(GLEANER_NEW_ARRAY(struct past_constant, 3), 2 * 64 + 61, ".P.");
  EXPECT(GLEANER_NEW_ARRAY(point, 2), 0, "......");
  EXPECT(GLEANER_NEW_ARRAY(node *, 2), 0, "PP");
  EXPECT(GLEANER_NEW_ARRAY(uintptr_t, 2), 0, "PP");
  EXPECT(GLEANER_NEW_ARRAY(uint64_t, 2), 0, "..");
  EXPECT(GLEANER_NEW_ARRAY(double, 2), 0, "..");
  EXPECT(GLEANER_NEW_ARRAY(char, 16), 0, "..");
}

static void flexible_members(void) {
  EXPECT(GLEANER_NEW_FLEX(struct vector, items, 3), 0, ".PPP");
  EXPECT(GLEANER_NEW_FLEX(struct text, bytes, 16), 0, "P..");
  EXPECT(GLEANER_NEW_FLEX(struct map, entries, 2), 0, "P..P.P");
  EXPECT(GLEANER_NEW_FLEX(struct map, entries, 1000), 2000, ".P");
  EXPECT(GLEANER_NEW_FLEX(struct old_vector, items, 3), 1, "PPP");
}

static void freed_objects_come_back_zeroed(void) {
  for (int i = 0; i < 1000; i++) {
    node *n = GLEANER_NEW(node);
    point *p = GLEANER_NEW(point);
    CHECK(!n->next && !n->key && !n->name && !p->id);
    memset(n, 1, sizeof *n);
    memset(p, 1, sizeof *p);
    GC_free(n);
    GC_free(p);
  }
}

static void sizes(void) {
  size_t count = 2;
  CHECK(GC_size(GLEANER_NEW_ARRAY(node, count++)) >= 2 * sizeof(node));
  CHECK_CMP(count, ==, 3);
  CHECK(GLEANER_NEW_ARRAY(node, 0) != NULL);
  CHECK(GLEANER_NEW_ARRAY(node, SIZE_MAX / sizeof(node) + 2) == NULL);
  CHECK(GLEANER_NEW_ARRAY(point, -1) == NULL);
  CHECK(GLEANER_NEW_FLEX(struct vector, items, SIZE_MAX / 8) == NULL);
}

// Each link is the only way to the next: an array, a flexible member and a plain object in turn.
static void *build_and_check_chains(void *unused) {
  enum { ROUNDS = 20, LINKS = 5000 };
  for (int round = 0; round < ROUNDS; round++) {
    node *head = NULL;
    for (long key = 0; key < LINKS; key++) {
      struct nested *array = GLEANER_NEW_ARRAY(struct nested, 2);
      array[1].pairs[1].value = head;
      struct map *map = GLEANER_NEW_FLEX(struct map, entries, 3);
      map->entries[2].value = array;
      head = GLEANER_NEW(node);
      *head = (node){.key = key, .name = (char *)map};
    }
    for (long key = LINKS; key--;) {
      CHECK_CMP(head->key, ==, key);
      struct nested *array = ((struct map *)head->name)->entries[2].value;
      head = array[1].pairs[1].value;
    }
  }
  return unused;
}

static void threads(void) {
  pthread_t all[4];
  GC_word before = GC_get_gc_no();
  for (size_t i = 0; i < 4; i++) CHECK(pthread_create(&all[i], NULL, build_and_check_chains, NULL) == 0);
  for (size_t i = 0; i < 4; i++) CHECK(pthread_join(all[i], NULL) == 0);
  CHECK(GC_get_gc_no() > before);
}

int main(void) {
  single_objects();
  arrays();
  flexible_members();
  freed_objects_come_back_zeroed();
  sizes();
  threads();
  return 0;
}
