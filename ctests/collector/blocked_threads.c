// A thread inside GC_do_blocking runs through collections, whatever it does there and however it leaves.
#define GC_THREADS
#define GC_NO_THREAD_REDIRECTS
#include <dlfcn.h>
#include <setjmp.h>
#include <stdatomic.h>

#include "witness.h"

static hidden witness;
static jmp_buf outside;

// Its frame lies below where the thread's roots ended while it was blocked.
static NOINLINE void hold_deep(void *unused) {
  void *volatile frame[1000];
  plant(&frame[0], witness);
  pause_here();
  CHECK(is_intact(frame[0], 1) && !unused);
}

static void *by_cancellation(void *unused) {
  pthread_cancel(pthread_self());
  pause();
  return unused;
}

static void *by_exit(void *unused) { pthread_exit(unused); }

static void *by_jump(void *unused) { longjmp(outside, !unused); }

static void *(*way_out)(void *);

static void *leave_then_hold(void *unused) {
  pthread_cleanup_push(hold_deep, NULL);
  if (!setjmp(outside)) GC_do_blocking(way_out, NULL);
  pthread_cleanup_pop(1);
  return unused;
}

static void leave(void *(*way)(void *)) {
  witness = new_witness(1);
  way_out = way;
  run_paused(leave_then_hold, churn);
}

static void left_by_cancellation(void) { leave(by_cancellation); }
static void left_by_pthread_exit(void) { leave(by_exit); }
static void left_by_longjmp(void) { leave(by_jump); }

static void repeat_through_collections(void *(*job)(void *), size_t collections) {
  GC_init();
  start_collecting_threads();
  for (size_t until = GC_get_gc_no() + collections; GC_get_gc_no() < until;) GC_do_blocking(job, NULL);
  stop_collecting_threads();
}

static void *do_nothing(void *unused) { return unused; }

static void *start_and_join(void *unused) {
  pthread_t threads[4];
  pthread_attr_t too_large_to_keep;
  pthread_attr_init(&too_large_to_keep);
  pthread_attr_setstacksize(&too_large_to_keep, 64 * MIB);
  for (size_t i = 0; i < COUNT(threads); i++) CHECK(pthread_create(&threads[i], &too_large_to_keep, do_nothing, NULL) == 0);
  for (size_t i = 0; i < COUNT(threads); i++) join_thread(threads[i]);
  return unused;
}

static void joining(void) { repeat_through_collections(start_and_join, 400); }

static void *open_and_close(void *unused) {
  CHECK(dlclose(open_library("libopened.so")) == 0);
  return unused;
}

static void closing_libraries(void) { repeat_through_collections(open_and_close, 400); }

static atomic_int stage;

static void *note_start(void *unused) {
  stage = 3;
  return unused;
}

static void *start_a_thread_during_the_stop(void *unused) {
  for (stage = 1; stage != 2;) sched_yield();
  join_thread(start_thread(note_start, NULL));
  return unused;
}

static void *block(void *job) { return GC_do_blocking((GC_fn_type)job, NULL); }

static void let_it_try(GC_EventType event) {
  if (event != GC_EVENT_MARK_START) return;
  stage = 2;
  usleep(50000);
  CHECK_CMP(stage, ==, 2);
}

// The new thread could move pointers behind the marker.
static void no_thread_starts_during_a_stop(void) {
  GC_init();
  pthread_t blocked = start_thread(block, start_a_thread_during_the_stop);
  while (stage != 1) sched_yield();
  GC_set_on_collection_event(let_it_try);
  GC_gcollect();
  join_thread(blocked);
  CHECK_CMP(stage, ==, 3);
}

static void *answer_during_the_stop(void *unused) {
  for (stage = 1; stage != 2;) sched_yield();
  stage = 3;
  return unused;
}

static void await_answer(GC_EventType event) {
  if (event == GC_EVENT_MARK_START)
    for (stage = 2; stage != 3;) sched_yield();
}

static void it_is_not_stopped(void) {
  GC_init();
  pthread_t blocked = start_thread(block, answer_during_the_stop);
  while (stage != 1) sched_yield();
  GC_set_on_collection_event(await_answer);
  GC_gcollect();
  join_thread(blocked);
  CHECK_CMP(stage, ==, 3);
}

MAIN(CASE(left_by_cancellation), CASE(left_by_pthread_exit), CASE(left_by_longjmp), CASE(joining, .silent = true),
     CASE(closing_libraries, .silent = true), CASE(no_thread_starts_during_a_stop), CASE(it_is_not_stopped))
