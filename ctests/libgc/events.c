// Callbacks that are told of collections, threads and the heap's growth.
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
