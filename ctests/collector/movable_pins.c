// An object moves unless some word that need not be a pointer reaches it.
#include <gc/gc_disclaim.h>
#include <gc/gc_mark.h>
#include <sys/mman.h>

#include "movable_format2.h"
#include "records.h"

static struct record **table;

static struct record *in_table(size_t i) { return table[i]; }

// The table comes first, as in most programs.
static NOINLINE void fill_table(void) {
  table = GLEANER_NEW_ARRAY(struct record *, CROWD);
  for (size_t i = 0; i < CROWD; i++) table[i] = fill_record(GLEANER_NEW_MOVABLE(struct record), i);
}

static NOINLINE void copy_table(void *volatile *to, size_t step, size_t offset) {
  for (size_t i = 0; i < CROWD; i += step) to[i] = (char *)table[i] + offset;
}

static void expect_pinned_by(void *volatile *words) {
  fill_table();
  CHECK_MOVES(in_table);
  copy_table(words, 1, 0);
  CHECK_STAYS(in_table);
  for (size_t i = 0; i < CROWD; i++) words[i] = NULL;
  copy_table(words, 2, 17);
  size_t moved = moved_by(GC_gcollect, in_table);
  CHECK(moved <= CROWD / 2 && moved > CROWD / 2 - CROWD / 20);
  for (size_t i = 0; i < CROWD; i += 2) CHECK(words[i] == (char *)table[i] + 17);
}

static void *volatile statics[CROWD];
static void *volatile *volatile holder;

static void static_data(void) { expect_pinned_by(statics); }

static void a_stack(void) {
  void *volatile locals[CROWD] = {0};
  expect_pinned_by(locals);
}

static void thread_locals(void) {
  static __thread void *volatile locals[CROWD];
  expect_pinned_by(locals);
}

static void an_untyped_object(void) { expect_pinned_by(holder = GC_MALLOC(sizeof statics)); }
static void an_uncollectable_object(void) { expect_pinned_by(GC_MALLOC_UNCOLLECTABLE(sizeof statics)); }
static void an_array_of_words(void) { expect_pinned_by(holder = (void **)GLEANER_NEW_ARRAY(uintptr_t, CROWD)); }
static void a_movable_array_of_words(void) { expect_pinned_by(holder = (void **)GLEANER_NEW_MOVABLE_ARRAY(uintptr_t, CROWD)); }

static void a_typed_object_of_libgcs(void) {
  GC_word every = 1;
  expect_pinned_by(holder = GC_calloc_explicitly_typed(CROWD, sizeof(void *), GC_make_descriptor(&every, 1)));
}

static void an_added_root(void) {
  void **words = calloc(CROWD, sizeof *words);
  GC_add_roots(words, words + CROWD);
  expect_pinned_by(words);
}

static void interior_words_that_keep_nothing(void) {
  GC_set_all_interior_pointers(0);
  an_untyped_object();
}

static void **unseen;

static struct GC_ms_entry *mark_unseen(GC_word *object, struct GC_ms_entry *top, struct GC_ms_entry *limit, GC_word env) {
  (void)env;
  for (size_t i = 0; i < CROWD; i++) top = GC_MARK_AND_PUSH(unseen[i], top, limit, (void **)object);
  return top;
}

static void a_mark_procedure(void) {
  unseen = calloc(CROWD, sizeof *unseen);
  holder = GC_generic_malloc(16, (int)GC_new_kind(GC_new_free_list(), GC_MAKE_PROC(GC_new_proc(mark_unseen), 0), 0, 1));
  expect_pinned_by(unseen);
}

static void push_unseen(void) { GC_push_all(unseen, unseen + CROWD); }

static void a_hook_for_roots(void) {
  unseen = calloc(CROWD, sizeof *unseen);
  GC_set_push_other_roots(push_unseen);
  expect_pinned_by(unseen);
}

static void a_locked_page(void) {
  size_t page = (size_t)sysconf(_SC_PAGESIZE), size = 3 * page + sizeof statics;
  fill_table();
  holder = (void **)GLEANER_NEW_ARRAY(void *, size / sizeof(void *));
  void **locked = (void **)(((uintptr_t)holder + page - 1) / page * page);
  copy_table(locked, 1, 0);
  CHECK_MOVES(in_table);
  CHECK(mprotect(locked, page, PROT_READ) == 0);
  CHECK_STAYS(in_table);
  for (size_t i = 0; i < CROWD; i++) CHECK(locked[i] == table[i]);
}

static struct mixed *members;

static NOINLINE void set_members(size_t offset, bool set) {
  for (size_t i = 0; i < CROWD; i++) memcpy((char *)&members[i] + offset, set ? &table[i] : &(struct record *){NULL}, sizeof(void *));
}

static void expect_only_doubtful_members_to_pin(void) {
  fill_table();
  set_members(offsetof(struct mixed, sure), true);
  CHECK_MOVES(in_table);
  for (size_t offset = offsetof(struct mixed, word); offset < sizeof(struct mixed); offset += sizeof(void *)) {
    set_members(offset, true);
    CHECK_STAYS(in_table);
    set_members(offset, false);
    CHECK_MOVES(in_table);
  }
  for (size_t i = 0; i < CROWD; i++) CHECK(members[i].sure == table[i]);
}

static void members_of_a_fixed_object(void) {
  members = GLEANER_NEW_ARRAY(struct mixed, CROWD);
  expect_only_doubtful_members_to_pin();
}

static void members_of_a_movable_object(void) {
  members = GLEANER_NEW_MOVABLE_ARRAY(struct mixed, CROWD);
  expect_only_doubtful_members_to_pin();
}

static struct table *flexible;

static struct record *in_flexible(size_t i) { return flexible->slots[i]; }

static void a_flexible_array_beside_a_word(void) {
  fill_table();
  flexible = GLEANER_NEW_FLEX(struct table, slots, CROWD);
  copy_table((void **)flexible->slots, 1, 0);
  CHECK_MOVES(in_flexible);
  CHECK(memcmp(flexible->slots, table, sizeof statics) == 0);
}

static size_t disclaimed;

static int read_dead(void *object) {
  struct record **words = object;
  if (words[0]) CHECK(words[0] == table[(size_t)words[1]]);
  disclaimed += words[0] != NULL;
  return 0;
}

static void a_dead_object_that_is_disclaimed(void) {
  fill_table();
  int kind = (int)GC_new_kind(GC_new_free_list(), GC_DS_LENGTH, 1, 1);
  GC_register_disclaim_proc(kind, read_dead, 0);
  for (size_t i = 0; i < CROWD; i++) {
    struct record **words = GC_generic_malloc(2 * sizeof *words, kind);
    words[0] = table[i], words[1] = (struct record *)i;
  }
  scrub_stack();
  GC_gcollect();
  CHECK_CMP(disclaimed, >, CROWD / 2);
}

static NOINLINE void make_slices(struct slice *slices) {
  for (size_t i = 0; i < CROWD; i++) {
    size_t length = i % 65;
    slices[i].begin = memset(GLEANER_NEW_MOVABLE_ARRAY(char, length), (int)length, length);
    slices[i].end = slices[i].begin + length;
  }
}

static void pointers_to_the_end_keep_their_offset(void) {
  static struct slice *slices;
  make_slices(slices = GLEANER_NEW_ARRAY(struct slice, CROWD));
  for (int round = 0; round < 3; round++) {
    CHECK_CMP((scrub_stack(), gleaner_compact()), >, CROWD - CROWD / 20);
    for (size_t i = 0; i < CROWD; i++) CHECK(slices[i].end == slices[i].begin + i % 65 && is_filled(slices[i].begin, (int)(i % 65), i % 65));
  }
}

static void the_same_without_interior_pointers(void) {
  GC_set_all_interior_pointers(0);
  pointers_to_the_end_keep_their_offset();
}

static void old_places_are_poisoned(void) {
  fill_table();
  count_moved(in_table);
  scrub_stack();
  GC_gcollect();
  size_t poisoned = 0;
  for (size_t i = 0; i < CROWD; i++) poisoned += is_filled(reveal(places[i]), 0xdb, sizeof(struct record));
  CHECK_CMP(poisoned, ==, count_moved(in_table));
  CHECK_CMP(poisoned, >, CROWD / 2);
}

static void nothing_moves_while_collection_is_off(void) {
  fill_table();
  GC_disable();
  CHECK_CMP(gleaner_compact(), ==, 0);
}

static void freeing_and_resizing(void) {
  fill_table();
  CHECK_MOVES(in_table);
  for (size_t i = 0; i < CROWD; i++) {
    struct record *old = table[i];
    table[i] = fill_record(GLEANER_NEW_MOVABLE(struct record), i);
    GC_free(old);
  }
  CHECK_MOVES(in_table);
  for (size_t i = 0; i < CROWD; i++) {
    size_t size = GC_size(table[i]) - 1;
    table[i] = GC_realloc(table[i], size);
    memset(table[i] + 1, 0xff, size - sizeof(struct record));
  }
  CHECK_STAYS(in_table);
}

MAIN(CASE(static_data, MOVE_ALL), CASE(a_stack, MOVE_ALL), CASE(thread_locals, MOVE_ALL), CASE(an_untyped_object, MOVE_ALL),
     CASE(an_uncollectable_object, MOVE_ALL), CASE(an_array_of_words, MOVE_ALL), CASE(a_movable_array_of_words, MOVE_ALL),
     CASE(a_typed_object_of_libgcs, MOVE_ALL), CASE(an_added_root, MOVE_ALL), CASE(interior_words_that_keep_nothing, MOVE_ALL),
     CASE(a_mark_procedure, MOVE_ALL), CASE(a_hook_for_roots, MOVE_ALL), CASE(a_locked_page, MOVE_ALL),
     CASE(members_of_a_fixed_object, MOVE_ALL), CASE(members_of_a_movable_object, MOVE_ALL), CASE(a_flexible_array_beside_a_word, MOVE_ALL),
     CASE(a_dead_object_that_is_disclaimed, MOVE_ALL), CASE(pointers_to_the_end_keep_their_offset, MOVE_ALL),
     CASE(the_same_without_interior_pointers, MOVE_ALL), CASE(old_places_are_poisoned, MOVE_ALL),
     CASE(nothing_moves_while_collection_is_off, MOVE_ALL), CASE(freeing_and_resizing, MOVE_ALL))
