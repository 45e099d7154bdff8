// Callbacks that are told of collections, threads and the heap's growth.
#include <gc/gc_mark.h>

#include "turns.h"

static GC_EventType events[64];
static size_t event_count;

static void record(GC_EventType event) {
  CHECK(event_count < LENGTH(events));
  events[event_count++] = event;
}

static size_t position(GC_EventType event) {
  size_t found = LENGTH(events);
  for (size_t i = 0; i < event_count; i++) {
    if (events[i] != event) continue;
    CHECK_CMP(found, ==, LENGTH(events));
    found = i;
  }
  CHECK_CMP(found, <, event_count);
  return found;
}

CASE(a_collection_reports_each_phase_in_order) {
  const GC_EventType expected[] = {GC_EVENT_START,           GC_EVENT_PRE_STOP_WORLD,
                                   GC_EVENT_POST_STOP_WORLD, GC_EVENT_MARK_START,
                                   GC_EVENT_MARK_END,        GC_EVENT_PRE_START_WORLD,
                                   GC_EVENT_POST_START_WORLD, GC_EVENT_END};
  GC_INIT();
  GC_set_on_collection_event(record);
  GC_gcollect();
  for (size_t i = 1; i < LENGTH(expected); i++)
    CHECK_CMP(position(expected[i - 1]), <, position(expected[i]));
  CHECK_CMP(position(GC_EVENT_MARK_END), <, position(GC_EVENT_RECLAIM_START));
  CHECK_CMP(position(GC_EVENT_RECLAIM_START), <, position(GC_EVENT_RECLAIM_END));
  CHECK_CMP(position(GC_EVENT_RECLAIM_END), <, position(GC_EVENT_END));
  GC_set_on_collection_event(NULL);
  GC_gcollect();
  CHECK_CMP(event_count, ==, 10);
}

static GC_word ends;

static void count_ends(GC_EventType event) { ends += event == GC_EVENT_END; }

CASE(automatic_collections_are_reported) {
  GC_INIT();
  GC_word start = GC_get_gc_no();
  GC_set_on_collection_event(count_ends);
  churn(64 * MIB);
  CHECK(ends > 0);
  CHECK_CMP(ends, ==, GC_get_gc_no() - start);
}

static pthread_t worker;

static void record_thread(GC_EventType event, void *thread) {
  CHECK(pthread_equal((pthread_t)thread, worker));
  record(event);
}

CASE(stopped_threads_are_reported) {
  worker = start_worker(hand_over, NULL);
  GC_set_on_thread_event(record_thread);
  GC_gcollect();
  GC_set_on_thread_event(NULL);
  CHECK_CMP(position(GC_EVENT_THREAD_SUSPENDED), <, position(GC_EVENT_THREAD_UNSUSPENDED));
  finish_worker(worker);
}

static GC_word announced_size;

static void note_size(GC_word size) { announced_size = size; }

CASE(growth_is_reported) {
  GC_INIT();
  GC_set_on_heap_resize(note_size);
  roots[0] = GC_malloc_atomic(32 * MIB);
  CHECK_CMP(announced_size, >=, 32 * MIB);
  CHECK(GC_expand_hp(16 * MIB));
  CHECK_CMP(announced_size, >=, 48 * MIB);
  CHECK_CMP(announced_size, ==, GC_get_heap_size() + GC_get_unmapped_bytes());
}

static GC_hidden_pointer objects[COUNT], links[COUNT];
static GC_EventType rescue_at;
static int finalized[2];

static void rescue_half(GC_EventType event) {
  if (event != rescue_at) return;
  int unmarked = 0;
  EACH(i) {
    CHECK(links[i]);
    unmarked += !GC_is_marked(GC_REVEAL_POINTER(objects[i]));
    if (i % 2) GC_set_mark_bit(GC_REVEAL_POINTER(objects[i]));
  }
  CHECK_MOST(unmarked);
}

static void check_rescue(void) {
  GC_disable();
  EACH(i) {
    void *object = GC_malloc_atomic(32);
    links[i] = objects[i] = GC_HIDE_POINTER(object);
    GC_general_register_disappearing_link((void **)&links[i], object);
    GC_register_finalizer(object, count_call, &finalized[i % 2], NULL, NULL);
  }
  GC_enable();
  GC_set_on_collection_event(rescue_half);
  collect_once();
  CHECK_MOST(2 * finalized[0]);
  CHECK_CMP(finalized[1], ==, 0);
  EACH(i) CHECK(links[i] || i % 2 == 0);
}

static void check_rescue_among_threads(void) {
  worker = start_worker(hand_over, NULL);
  check_rescue();
}

CASE(links_and_finalizers_wait_for_the_marks_that_callbacks_set) {
  const GC_EventType in_time[] = {GC_EVENT_MARK_END, GC_EVENT_PRE_START_WORLD, GC_EVENT_POST_START_WORLD, GC_EVENT_RECLAIM_START};
  for (size_t i = 0; i < LENGTH(in_time); i++) {
    rescue_at = in_time[i];
    output_of(check_rescue);
    if (i < 2) output_of(check_rescue_among_threads);
  }
}

static struct GC_prof_stats_s figures[GC_EVENT_POST_START_WORLD + 1];

static void record_figures(GC_EventType event) {
  record(event);
  GC_get_prof_stats_unsafe(&figures[event], sizeof *figures);
}

static void check_queued_while_reclaiming(void *object) {
  (void)object;
  CHECK_CMP(events[event_count - 1], ==, GC_EVENT_RECLAIM_START);
}

static void check_last_marks(void) { CHECK(GC_is_marked(roots[0])); }

static void check_figures(void) {
  roots[0] = GC_malloc(16);
  collect_once();
  GC_word number = GC_get_gc_no();
  GC_disable();
  EACH(i) GC_register_finalizer(GC_malloc(16), count_call, finalized, NULL, NULL);
  EACH(i) opaque(GC_malloc(20 * KIB));
  GC_free(GC_malloc(MIB));
  GC_enable();
  GC_set_on_collection_event(record_figures);
  GC_set_await_finalize_proc(check_queued_while_reclaiming);
  GC_set_start_callback(check_last_marks);
  collect_once();
  CHECK_CMP(event_count, ==, 10);
  for (size_t i = 0; i < event_count; i++) {
    const struct GC_prof_stats_s *at = &figures[events[i]];
    bool ended = i >= position(GC_EVENT_RECLAIM_END);
    CHECK_CMP(at->gc_no, ==, number + (i >= position(GC_EVENT_MARK_END)));
    CHECK_CMP(at->bytes_allocd_since_gc < MIB, ==, ended);
    CHECK_CMP(at->expl_freed_bytes_since_gc < MIB, ==, ended);
    CHECK_CMP(at->bytes_reclaimed_since_gc > 2 * MIB, ==, ended);
    CHECK_CMP(at->allocd_bytes_before_gc > 2 * MIB, ==, ended);
  }
}

CASE(figures_change_at_their_events) { check_figures(); }

CASE(and_do_so_among_threads) {
  worker = start_worker(hand_over, NULL);
  check_figures();
}

CASE(memory_that_is_taken_again_is_no_growth) {
  GC_INIT();
  GC_set_on_heap_resize(note_size);
  GC_free(GC_malloc_atomic(64 * MIB));
  GC_word largest = announced_size;
  for (int i = 0; i < 3; i++) GC_gcollect_and_unmap();
  roots[0] = GC_malloc_atomic(8 * MIB);
  CHECK_CMP(announced_size, ==, largest);
  CHECK_CMP(GC_get_heap_size() + GC_get_unmapped_bytes(), ==, largest);
}
