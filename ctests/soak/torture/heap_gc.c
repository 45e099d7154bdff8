// libgleaner.so under torture. The environment chooses its mode.
#define GC_THREADS
#define GC_NO_THREAD_REDIRECTS
#include <gc.h>
#include <gleaner.h>

#include "movable.h"
#include "weak.h"

const bool heap_searches_everywhere = false;
const struct action *const heap_actions[] = {&link_action, &finalizer_action, &counted_action, &movable_action, NULL};

// A program's callback may well reach a cancellation point, as any write to a log does.
static void on_collection_event(GC_EventType event) {
  (void)event;
  pthread_testcancel();
}

void heap_start(void) {
  if (settings.barrier) IN_LIBRARY(CHECK(gleaner_use_barrier(GLEANER_ANY_POLICY_WITH_LOADS)));
  IN_LIBRARY(GC_INIT());
  if (getenv("GC_MARKERS")) IN_LIBRARY(GC_start_mark_threads());
  GC_set_on_collection_event(on_collection_event);
}

void *heap_object(size_t size) {
  void *object;
  IN_LIBRARY(object = one_in(50) ? GC_memalign(32 << below(6), size) : GC_malloc(size));
  return object;
}

void *heap_lasting_object(size_t size) {
  void *object;
  IN_LIBRARY(object = GC_malloc_uncollectable(size));
  return object;
}

void *heap_bytes(void *old, size_t size) {
  IN_LIBRARY(old = old ? GC_realloc(old, size) : GC_malloc_atomic(size));
  return old;
}

void heap_free(void *object) { IN_LIBRARY(GC_free(object)); }

void heap_store(void *field, const void *value) {
  if (settings.barrier)
    gleaner_store(field, value);
  else
    *(const void **)field = value;
}

void *heap_load(void *field) { return gleaner_load(field); }

void heap_share(struct node *node) {
  if (one_in(40)) add_finalizer(node);
}

void heap_add_roots(void *start, size_t size) { IN_LIBRARY(GC_add_roots(start, (char *)start + size)); }

void heap_remove_roots(void *start, size_t size) { IN_LIBRARY(GC_remove_roots(start, (char *)start + size)); }

void heap_call_blocking(void *(*run)(void *), void *argument) { GC_do_blocking(run, argument); }

// Only allocation starts a minor cycle. Collections may be failing, so there is a limit.
static void allocate_until_collected(void) {
  GC_word before = GC_get_gc_no();
  for (size_t i = 0; i < 400 && GC_get_gc_no() == before; i++) GC_noop1((GC_word)GC_malloc_atomic(24 * KIB));
}

static void collect_in_slices(void) {
  GC_start_incremental_collection();
  for (size_t i = 0; i < (settings.tour ? 10 : 1000) && GC_collect_a_little(); i++) sched_yield();
}

// GC_gcollect drops a cycle that is under way, so it is rare where cycles last.
void heap_collect(void) {
  bool concurrent = settings.barrier || GC_is_incremental_mode();
  if (concurrent && !one_in(8))
    IN_LIBRARY(one_in(2) ? allocate_until_collected() : collect_in_slices());
  else
    IN_LIBRARY(one_in(8) ? GC_gcollect_and_unmap() : GC_gcollect());
}

void heap_check_finds_garbage(void) {
  check_garbage_is_finalized();
  CHECK(gleaner_verify() == 0);
}

void heap_lock_for_fork(void) { lock_links(); }

void heap_unlock_after_fork(bool in_child) {
  (void)in_child;
  unlock_links();
}
