// Finalizers, links and toggle references follow an object that moves, or else pin it.
#include "movable_format2.h"
#include "records.h"

static struct record **table;

static struct record *in_table(size_t i) { return table[i]; }

static NOINLINE void fill_table(void (*prepare)(size_t)) {
  table = GLEANER_NEW_ARRAY(struct record *, CROWD);
  for (size_t i = 0; i < CROWD; i++) {
    table[i] = fill_record(GLEANER_NEW_MOVABLE(struct record), i);
    prepare(i);
  }
}

static NOINLINE void drop_table(void) {
  for (size_t i = 0; i < CROWD; i++) table[i] = NULL;
  scrub_stack();
  GC_gcollect();
}

static bool finalized[CROWD];

static void finalize(void *object, void *key) {
  struct record *record = object;
  CHECK(has_key(record, (size_t)key) && has_key(record->next, (size_t)key + 1) && !finalized[(size_t)key]);
  finalized[(size_t)key] = true;
}

static void add_finalizer(size_t i) {
  table[i]->next = fill_record(GLEANER_NEW_MOVABLE(struct record), i + 1);
  GC_register_finalizer(table[i], finalize, (void *)i, NULL, NULL);
}

static void finalizers_follow(void) {
  GC_set_finalize_on_demand(1);
  fill_table(add_finalizer);
  CHECK_MOVES(in_table);
  GC_finalization_proc old;
  GC_register_finalizer(table[7], NULL, NULL, &old, NULL);
  CHECK(old == finalize && !GC_should_invoke_finalizers());
  drop_table();
  CHECK_CMP(gleaner_compact(), >, CROWD); // those in the queue move too
  CHECK_CMP(GC_invoke_finalizers(), >, CROWD - CROWD / 20);
  CHECK(!finalized[7]);
}

static void ignore(void *object, void *data) { (void)object, (void)data; }

static void give_as_data(size_t i) {
  static void *volatile owners[CROWD];
  GC_register_finalizer(owners[i] = GC_MALLOC(16), ignore, table[i], NULL, NULL);
}

static void a_finalizers_data_pins(void) {
  fill_table(give_as_data);
  CHECK_STAYS(in_table);
}

static void **links;

static void link_plainly(size_t i) {
  links[i] = table[i]->text;
  CHECK((i % 2 ? GC_register_long_link : GC_general_register_disappearing_link)(&links[i], table[i]) == GC_SUCCESS);
}

static size_t cleared_links(void) {
  size_t cleared = 0;
  for (size_t i = 0; i < CROWD; i++) cleared += !links[i];
  return cleared;
}

static void plain_links_follow(void) {
  links = calloc(CROWD, sizeof *links);
  fill_table(link_plainly);
  CHECK_MOVES(in_table);
  CHECK_MOVES(in_table);
  for (size_t i = 0; i < CROWD; i++) CHECK(links[i] == table[i]->text);
  drop_table();
  CHECK_CMP(cleared_links(), >, CROWD - CROWD / 20);
}

static void link_hidden(size_t i) {
  links[i] = (void *)GC_HIDE_POINTER(table[i]);
  CHECK(GC_general_register_disappearing_link(&links[i], table[i]) == GC_SUCCESS);
}

static void hidden_links_pin(void) {
  links = calloc(CROWD, sizeof *links);
  fill_table(link_hidden);
  CHECK_STAYS(in_table);
  drop_table();
  CHECK_CMP(cleared_links(), >, CROWD - CROWD / 20);
}

// A link in each movable box. The numbers of its layout are not scanned, so the link is weak.
static uint64_t **boxes;

static void link_from_a_box(size_t i) {
  boxes[i] = GLEANER_NEW_MOVABLE_ARRAY(uint64_t, 2);
  boxes[i][1] = (uintptr_t)table[i];
  CHECK(GC_general_register_disappearing_link((void **)&boxes[i][1], table[i]) == GC_SUCCESS);
}

static void links_move_with_their_holders(void) {
  boxes = GLEANER_NEW_ARRAY(uint64_t *, CROWD);
  fill_table(link_from_a_box);
  CHECK_CMP((scrub_stack(), gleaner_compact()), >, 2 * CROWD - CROWD / 10);
  for (size_t i = 0; i < CROWD; i++) CHECK(boxes[i][1] == (uintptr_t)table[i]);
  CHECK(GC_unregister_disappearing_link((void **)&boxes[7][1]));
  drop_table();
  size_t cleared = 0;
  for (size_t i = 0; i < CROWD; i++) cleared += !boxes[i][1];
  CHECK(boxes[7][1] && cleared > CROWD - CROWD / 20);
}

static size_t asked;

static GC_ToggleRefStatus keep_strongly(void *object) {
  struct record *record = object;
  CHECK(record->key < CROWD && has_key(record, record->key));
  asked++;
  return GC_TOGGLE_REF_STRONG;
}

static void add_toggle(size_t i) { CHECK(GC_toggleref_add(table[i], 1) == GC_SUCCESS); }

static void toggle_references_follow(void) {
  GC_set_toggleref_func(keep_strongly);
  fill_table(add_toggle);
  drop_table();
  asked = 0;
  CHECK_CMP(gleaner_compact(), >, CROWD - CROWD / 20);
  GC_gcollect();
  CHECK_CMP(asked, ==, 2 * CROWD);
}

MAIN(CASE(finalizers_follow, MOVE_ALL), CASE(a_finalizers_data_pins, MOVE_ALL), CASE(plain_links_follow, MOVE_ALL),
     CASE(hidden_links_pin, MOVE_ALL), CASE(links_move_with_their_holders, MOVE_ALL), CASE(toggle_references_follow, MOVE_ALL))
