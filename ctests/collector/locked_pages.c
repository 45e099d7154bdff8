// Pages that the program has locked keep their objects, stay locked, and do not end collection.
#include <string.h>

#include "sandbox.h"
#include "witness.h"

enum { WORDS = PAGE_SIZE / sizeof(void *), PAGES = 100 };

typedef void *volatile page[WORDS];

static hidden garbage[CROWD];
static void (*collect)(void) = churn;

// Locks every third page in one way or another. Each page that can holds a witness.
static void hold_in(page *pages, size_t count, enum page_lock ways) {
  static hidden held[PAGES];
  static bool locked[PAGES];
  for (size_t i = 0; i < count; i++) {
    enum page_lock way = i / 3 % ways;
    held[i] = i % 3 == 1 && way == BY_GUARD ? 0 : new_witness(i);
    if (held[i]) plant(&pages[i][i], held[i]);
    locked[i] = i % 3 == 1 && lock_page(pages[i], way);
  }
  new_crowd(garbage);
  collect();
  CHECK_RECLAIMED(garbage);
  for (size_t i = 0; i < count; i++) {
    CHECK(!held[i] || is_intact(reveal(held[i]), i));
    CHECK_CMP(is_locked(pages[i]), ==, locked[i]);
  }
}

static void in_initialised_data(void) {
  static page pages[12] __attribute__((aligned(PAGE_SIZE))) = {{&garbage}};
  hold_in(pages, COUNT(pages), PAGE_LOCKS);
}

static void in_long_data(void) {
  static page pages[PAGES] __attribute__((aligned(PAGE_SIZE)));
  hold_in(pages, COUNT(pages), PAGE_LOCKS);
}

static void in_an_added_root(void) {
  page *pages = aligned_alloc(PAGE_SIZE, PAGES * PAGE_SIZE);
  GC_add_roots(memset((void *)pages, 0, PAGES * PAGE_SIZE), (void *)(pages + PAGES));
  hold_in(pages, PAGES, PAGE_LOCKS);
}

static void *hold_in_frame(void *unused) {
  page pages[PAGES] __attribute__((aligned(PAGE_SIZE)));
  hold_in(pages, COUNT(pages), PAGE_LOCKS);
  _exit(0); // the frame cannot be used again
  return unused;
}

static void in_the_main_stack(void) { hold_in_frame(NULL); }

static void in_a_stopped_stack(void) {
  pthread_attr_t roomy;
  CHECK(pthread_attr_init(&roomy) == 0 && pthread_attr_setstacksize(&roomy, 8 * MIB) == 0 && pthread_setattr_default_np(&roomy) == 0);
  collect = pause_here;
  run_paused(hold_in_frame, churn);
}

static void *volatile object;

static page *new_pages(size_t count) {
  object = GC_malloc((count + 1) * PAGE_SIZE);
  return (page *)((uintptr_t)object + PAGE_SIZE - (uintptr_t)object % PAGE_SIZE);
}

// Incremental marking reads objects while the program runs, so only a key can lock them.
static bool objects_can_be_locked(void) { return GC_init(), !GC_is_incremental_mode(); }

static void in_a_small_object(void) {
  if (objects_can_be_locked()) hold_in(new_pages(5), 5, BY_GUARD);
}

static void in_a_large_object(void) {
  if (objects_can_be_locked()) hold_in(new_pages(PAGES), PAGES, BY_SEAL);
}

static void in_a_sealed_object(void) {
  if (objects_can_be_locked()) hold_in(new_pages(PAGES), PAGES, PAGE_LOCKS);
}

// The heap is large enough for markers to start, after the key has been denied to their creator.
static void keyed_objects_for_markers(void) {
  static page *volatile keyed[400];
  static hidden held[COUNT(keyed)];
  for (size_t i = 0; i < COUNT(keyed); i++) {
    page *pages = keyed[i] = new_pages(4);
    plant(pages[1], held[i] = new_witness(i));
    lock_page(pages[1], BY_KEY);
  }
  for (int i = 0; i < 2; i++) churn(), make_garbage(8 * MIB);
  for (size_t i = 0; i < COUNT(keyed); i++) CHECK(is_intact(reveal(held[i]), i));
}

static void dropped_while_guarded(void) {
  for (int i = 0; i < 2000 && objects_can_be_locked(); i++) {
    page *stack = new_pages(16);
    memset((void *)stack, 1, 16 * PAGE_SIZE);
    lock_page(stack, i % BY_SEAL);
  }
  CHECK_CMP(GC_get_heap_size(), <, 32 * MIB);
}

static void that_cannot_be_opened(void) {
  static page vault __attribute__((aligned(PAGE_SIZE)));
  hidden held = new_witness(1);
  plant(vault, held);
  lock_page(vault, BY_PROTECTION);
  struct rlimit usual;
  CHECK(getrlimit(RLIMIT_NOFILE, &usual) == 0 && setrlimit(RLIMIT_NOFILE, &(struct rlimit){0, usual.rlim_max}) == 0);
  CHECK(refuse_call(SYS_mprotect));
  make_garbage(16 * MIB), churn();
  CHECK_CMP(GC_get_memory_use(), >=, 16 * MIB);
  CHECK(is_intact(reveal(held), 1) && setrlimit(RLIMIT_NOFILE, &usual) == 0);
  GC_gcollect();
  CHECK_CMP(GC_get_memory_use(), <, 4 * MIB);
  churn();
  CHECK(is_intact(reveal(held), 1));
}

static void *brief(void *unused) { return make_garbage(64 * KIB), unused; }

static void with_rare_calls_fatal(void) {
  static const int calls[] = {SYS_process_vm_readv, SYS_process_vm_writev, SYS_ptrace, SYS_mincore, SYS_pkey_mprotect, SYS_kcmp};
  static page pages[PAGES] __attribute__((aligned(PAGE_SIZE)));
  for (size_t i = 0; i < COUNT(calls); i++) CHECK(filter_call(calls[i], SECCOMP_RET_KILL_PROCESS));
  start_collecting_threads();
  for (int i = 0; i < 50; i++) join_thread(start_thread(brief, NULL));
  stop_collecting_threads();
  hold_in(pages, COUNT(pages), BY_KEY);
}

static void without_madvise_or_files(void) {
  static page pages[PAGES] __attribute__((aligned(PAGE_SIZE)));
  CHECK(refuse_call(SYS_madvise) && refuse_call(SYS_msync) && refuse_call(SYS_openat));
  hold_in(pages, COUNT(pages), BY_GUARD);
}

#define SILENT(function) CASE(function, .silent = true)

MAIN(SILENT(in_initialised_data), SILENT(in_long_data), SILENT(in_the_main_stack), SILENT(in_a_stopped_stack),
     SILENT(in_an_added_root), SILENT(in_a_small_object), SILENT(in_a_large_object), SILENT(in_a_sealed_object),
     CASE(keyed_objects_for_markers, .env = {"GC_MARKERS=2"}), SILENT(dropped_while_guarded),
     CASE(that_cannot_be_opened, .prints = {"skipping a collection", "a protected page", "not permitted"}),
     SILENT(with_rare_calls_fatal), SILENT(without_madvise_or_files))
