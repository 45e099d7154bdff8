// The hook for an empty mark stack, pushing under a descriptor, and the calls that concern stacks.
#include <gc/gc_gcj.h>
#include <gc/gc_mark.h>
#include <gc/gc_typed.h>
#include <gleaner.h>
#include <pthread.h>

#include "../watch.h"

static struct {
  GC_hidden_pointer key, value;
} ephemerons[2 * COUNT];

static struct GC_ms_entry *mark_values(struct GC_ms_entry *top, struct GC_ms_entry *limit) {
  CHECK(top && limit);
  for (size_t i = 0; i < LENGTH(ephemerons); i++)
    if (ephemerons[i].key && GC_is_marked(GC_REVEAL_POINTER(ephemerons[i].key)))
      top = GC_MARK_AND_PUSH(GC_REVEAL_POINTER(ephemerons[i].value), top, limit, NULL);
  return top;
}

static void add_ephemeron(int i, void *key, void *value) {
  ephemerons[i].value = GC_HIDE_POINTER(value);
  ephemerons[i].key = GC_HIDE_POINTER(key);
  CHECK(GC_general_register_disappearing_link((void **)&ephemerons[i].key, key) == GC_SUCCESS);
}

// Each value is the key of the entry before, so that every one takes a call. Half of them hold no pointers.
static NOINLINE void make_ephemerons(void) {
  void *key = roots[0] = GC_malloc(16);
  EACH(i) {
    void *value = watch(&kept, i % 2 ? GC_malloc_atomic(16) : GC_malloc(16));
    add_ephemeron(COUNT - 1 - i, key, value);
    key = value;
    void **selfish = watch(&lost, GC_malloc(16));
    gleaner_store(selfish, GC_malloc(16));
    add_ephemeron(COUNT + i, *selfish, selfish);
  }
}

static void check_ephemerons(void) {
  CHECK(!GC_get_on_mark_stack_empty());
  GC_set_on_mark_stack_empty(mark_values);
  CHECK(GC_get_on_mark_stack_empty() == mark_values);
  make_ephemerons();
  for (GC_word until = GC_get_gc_no() + 3; GC_get_gc_no() < until;) churn(MIB);
  CHECK_FATES();
}

CASE(a_value_lives_as_long_as_its_key) { check_ephemerons(); }

CASE(and_does_so_among_helpers) {
  GC_set_markers_count(2);
  GC_set_time_limit(1);
  GC_start_mark_threads();
  void **wide = roots[1] = GC_malloc(100000 * sizeof *wide);
  for (int i = 0; i < 100000; i++) wide[i] = GC_malloc(40);
  check_ephemerons();
}

static int policy;

static void check_under_barrier(void) {
  CHECK_CMP(gleaner_use_barrier(policy), ==, policy);
  check_ephemerons();
}

CASE(and_under_each_barrier) {
  for (policy = GLEANER_DIJKSTRA; policy <= GLEANER_ABSTRACT_DELETION; policy++) output_of(check_under_barrier);
}

static void **outside;
static int next_to_push;

static void start_again(void) { next_to_push = 0; }

static struct GC_ms_entry *push_one(struct GC_ms_entry *top, struct GC_ms_entry *limit) {
  if (next_to_push == COUNT) return top;
  void **word = &outside[next_to_push++];
  return GC_ms_push_all(word, word + 1, top, limit);
}

CASE(the_hook_is_called_until_it_pushes_nothing) {
  outside = calloc(COUNT, sizeof *outside);
  GC_set_start_callback(start_again);
  GC_set_on_mark_stack_empty(push_one);
  EACH(i) outside[i] = i % 3 ? leaf(&kept) : NULL;
  collect();
  CHECK_KEPT(&kept);
}

static unsigned piecewise;

// Marks one word, and hands itself the rest. The environment counts the words that are left.
static struct GC_ms_entry *mark_piecewise(GC_word *words, struct GC_ms_entry *top, struct GC_ms_entry *limit, GC_word left) {
  top = GC_MARK_AND_PUSH(GC_REVEAL_POINTER(*words), top, limit, NULL);
  return left == 1 ? top : GC_ms_push_obj_descr(words + 1, GC_MAKE_PROC(piecewise, left - 1), top, limit);
}

CASE(a_mark_procedure_hands_itself_the_rest_of_an_object) {
  const GC_word words = 1000 * COUNT; // too many for recursion
  piecewise = GC_new_proc(mark_piecewise);
  GC_word *object = roots[0] = GC_generic_malloc(words * sizeof *object, GC_new_kind(GC_new_free_list(), GC_MAKE_PROC(piecewise, words), 0, 1));
  EACH(i) {
    object[1000 * i + 999] = GC_HIDE_POINTER(leaf(&kept));
    object[1000 * i] = (GC_word)leaf(&lost);
  }
  CHECK_FATES();
}

static GC_push_other_roots_proc earlier_hook;
static GC_descr even_words;

enum { PART = COUNT / 4 };

static void push_described(void) {
  GC_push_obj_descr(outside, PART * sizeof(void *) | GC_DS_LENGTH);
  GC_push_obj_descr(outside + 2 * PART, (GC_word)0xaaaaaaaaaaaaaaaa << (64 - PART) | GC_DS_BITMAP);
  GC_push_obj_descr(outside + 4 * PART, even_words);
  GC_push_obj_descr(outside + 6 * PART, GC_MAKE_PROC(piecewise, (GC_word)PART));
  earlier_hook();
}

CASE(a_root_hook_pushes_under_each_form_of_descriptor) {
  const GC_word bitmap[] = {0x5555555555555555, 0x5555555555555555};
  even_words = GC_make_descriptor(bitmap, 2 * PART);
  piecewise = GC_new_proc(mark_piecewise);
  outside = calloc(8 * PART, sizeof *outside);
  earlier_hook = GC_get_push_other_roots();
  GC_set_push_other_roots(push_described);
  for (int i = 0; i < 2 * PART; i++) {
    outside[i] = leaf(i < PART ? &kept : &lost);
    if (i < PART) outside[2 * PART + i] = leaf(i % 2 ? &lost : &kept);
    outside[4 * PART + i] = leaf(i % 2 ? &lost : &kept);
    if (i < PART) outside[6 * PART + i] = (void *)GC_HIDE_POINTER(leaf(&kept));
  }
  CHECK_FATES();
}

static struct GC_ms_entry *mark_second_word(GC_word *object, struct GC_ms_entry *top, struct GC_ms_entry *limit, GC_word env) {
  (void)env;
  return GC_ms_push_all(object + 1, object + 2, top, limit);
}

static void give_wrong_offset(void) { GC_init_gcj_malloc_mp(0, mark_second_word, 3 * sizeof(void *)); }

CASE(gcj_objects_take_a_typed_procedure) {
  static const GC_word type[] = {0, GC_MAKE_PROC(0, 0)};
  CHECK(aborted(outcome_of(give_wrong_offset)));
  GC_init_gcj_malloc_mp(0, mark_second_word, GC_GCJ_MARK_DESCR_OFFSET);
  EACH(i) {
    void **object = roots[i] = GC_gcj_malloc(24, (void *)type);
    object[1] = leaf(&kept), object[2] = leaf(&lost);
  }
  CHECK_FATES();
}

static void *volatile corrected;
static pthread_t corrected_thread;
static int corrections;

static void correct(void **sp, void *thread) {
  corrections++;
  if (corrected && pthread_equal((pthread_t)thread, corrected_thread)) *sp = corrected;
}

static NOINLINE void collect_holding(Watch *group) {
  void *volatile locals[COUNT];
  EACH(i) locals[i] = leaf(group);
  collect();
  CHECK(locals[0]);
}

CASE(a_corrector_may_leave_frames_out) {
  CHECK(!GC_get_sp_corrector());
  GC_set_sp_corrector(correct);
  CHECK(GC_get_sp_corrector() == correct);
  collect_holding(&kept);
  CHECK_KEPT(&kept);
  CHECK_CMP(corrections, >=, 2);
  void *volatile here = NULL;
  corrected_thread = pthread_self(), corrected = (void *)&here;
  collect_holding(&lost);
  CHECK_LOST(&lost);
}

enum { STACK = 512 * KIB };

static void *keep_below_the_stack_pointer(void *stack) {
  corrected_thread = pthread_self(), corrected = stack;
  EACH(i) ((void **)stack)[i] = leaf(&kept);
  collect();
  CHECK_KEPT(&kept);
  return NULL;
}

CASE(a_corrector_may_take_in_a_whole_stack) {
  GC_set_sp_corrector(correct);
  pthread_t thread;
  pthread_attr_t attributes;
  void *stack = aligned_alloc(4096, STACK);
  CHECK(!pthread_attr_init(&attributes) && !pthread_attr_setstack(&attributes, stack, STACK));
  CHECK(!pthread_create(&thread, &attributes, keep_below_the_stack_pointer, stack) && !pthread_join(thread, NULL));
}

CASE(a_corrector_may_point_below_what_is_mapped_of_the_main_stack) {
  GC_set_sp_corrector(correct);
  corrected_thread = pthread_self(), corrected = (char *)__builtin_frame_address(0) - 7 * MIB;
  collect_holding(&kept);
  CHECK_KEPT(&kept);
}

static void count_secrets(void **start, void **end, void *count, unsigned hint) {
  CHECK(start < end && ((GC_word)start | (GC_word)end) % sizeof(void *) == 0 && hint == GC_CUSTOM_PUSH_HINT_EAGER);
  for (; start < end; start++) *(int *)count += (GC_word)*start >> 8 == 0x5ec2e75ec2e7;
}

static void *show_own_stack(struct GC_stack_base *base, void *count) {
  volatile GC_word on_stack = 0x5ec2e75ec2e701;
  register GC_word in_register __asm__(SAVED_REGISTER) = 0x5ec2e75ec2e702;
  __asm__ volatile("" : "+r"(in_register));
  GC_custom_push_regs_and_stack(count_secrets, count, base, NULL);
  __asm__ volatile("" : : "r"(in_register), "r"(on_stack));
  return NULL;
}

CASE(a_thread_shows_its_registers_and_stack_without_a_heap) {
  static int count;
  GC_call_with_stack_base(show_own_stack, &count);
  CHECK_CMP(count, >=, 2);
  CHECK(!GC_is_init_called());
}
