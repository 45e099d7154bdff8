// A library's data is a root for as long as it is loaded, and loading races with collections.
#include <dlfcn.h>
#include <link.h>

#include "libs/holder.h"
#include "witness.h"

#define ROUNDS 200

static hidden crowd[CROWD];

static void check_holds(const struct holder *library) {
  plant(library->data(), new_witness(1));
  new_crowd(crowd);
  plant_crowd(library->bss(), crowd);
  churn();
  CHECK(is_intact(*library->data(), 1));
  CHECK_KEPT(crowd);
}

static void linked_library(void) { check_holds(&holder); }

static void opened_then_closed(void) {
  churn();
  void *library = open_library("libopened.so");
  check_holds(find_symbol(library, "holder"));
  CHECK(dlclose(library) == 0);
  churn();
  CHECK_RECLAIMED(crowd);
}

static void *open_use_and_close(void *name) {
  for (int round = 0; round < ROUNDS; round++) {
    void *handle = open_library(name);
    const struct holder *library = find_symbol(handle, "holder");
    *library->data() = make_witness(round);
    *library->thread_local_place() = make_witness(round);
    scrub_stack();
    make_garbage(64 * KIB);
    CHECK(is_intact(*library->data(), round) && is_intact(*library->thread_local_place(), round));
    CHECK(dlclose(handle) == 0);
  }
  return NULL;
}

static void opening_and_closing_race_with_collections(void) {
  start_collecting_threads();
  pthread_t other = start_thread(open_use_and_close, "libinitialexec.so");
  open_use_and_close("libopened.so");
  join_thread(other);
  stop_collecting_threads();
}

// Constructors and destructors run under the loader's lock.
static void constructors_collect_while_others_do(void) {
  start_collecting_threads();
  for (int round = 0; round < ROUNDS / 4; round++) CHECK(dlclose(open_library("libplugin.so")) == 0);
  stop_collecting_threads();
}

static int allocate_in_callback(struct dl_phdr_info *info, size_t size, void *calls) {
  (void)info, (void)size;
  make_garbage(64 * KIB);
  ++*(int *)calls;
  return 0;
}

// So do dl_iterate_phdr's callbacks, as in an unwinder or a profiler.
static void allocation_while_listing_libraries(void) {
  start_collecting_threads();
  int calls = 0;
  for (int round = 0; round < ROUNDS / 4; round++) dl_iterate_phdr(allocate_in_callback, &calls);
  stop_collecting_threads();
  CHECK_CMP(calls, >, ROUNDS / 4);
}

MAIN(CASE(linked_library), CASE(opened_then_closed), CASE(opening_and_closing_race_with_collections),
     CASE(constructors_collect_while_others_do), CASE(allocation_while_listing_libraries))
