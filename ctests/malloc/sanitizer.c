// The options in LSAN_OPTIONS, and root regions that lie outside the heap.
#include <signal.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/resource.h>

#include "runs.h"

#define WEAK __attribute__((weak))
WEAK void __lsan_register_root_region(const void *start, size_t size);
WEAK void __lsan_unregister_root_region(const void *start, size_t size);
WEAK void __lsan_do_leak_check(void);

enum { PAGE = LARGEST_PAGE };

static NOINLINE void leak(void) {
  lose(25);
  USE(0);
}

static NOINLINE void two_leaks(void) {
  lose(100);
  leak();
  USE(0);
}

static void own_check(void) { leak(), __lsan_do_leak_check(); }

static void leak_without_core(void) {
  CHECK(setrlimit(RLIMIT_CORE, &(struct rlimit){0, 0}) == 0);
  leak();
}

static void *volatile global[2];
static __thread void *volatile per_thread;

static NOINLINE void *volatile *fill_pages(void) {
  void *volatile *pages = mmap(NULL, 2 * PAGE, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  pages[0] = malloc(1), pages[PAGE / sizeof *pages] = malloc(2);
  __lsan_register_root_region((void *)pages, PAGE);
  return pages;
}

static NOINLINE void hold_statically(void) { global[0] = malloc(10), per_thread = malloc(200); }

static void every_root(void) {
  fill_pages(), hold_statically();
  void *volatile local = malloc(3000);
  SCRUB_REGISTERS();
  USE(&local);
  exit(0);
}

static void region_unregistered(void) { __lsan_unregister_root_region((void *)fill_pages(), PAGE); }

static void region_registered_twice(void) {
  void *pages = (void *)fill_pages();
  __lsan_register_root_region(pages, PAGE);
  __lsan_unregister_root_region(pages, PAGE);
}

static void region_inside_another(void) {
  void *pages = (void *)fill_pages();
  __lsan_register_root_region(pages, 2 * PAGE);
  __lsan_unregister_root_region(pages, 2 * PAGE);
}

static void global_stays_a_root(void) {
  hold_statically();
  __lsan_register_root_region((void *)global, sizeof global);
  __lsan_unregister_root_region((void *)global, sizeof global);
}

static void misaligned(void) {
  void *block = malloc(25);
  memcpy((char *)global + 3, &block, sizeof block);
}

#define WITH(flags, function, ...) NAMED_RUN(#function " " flags, function, .env = "LSAN_OPTIONS=" flags, __VA_ARGS__)
#define LEAK .direct = {25, 1}

MAIN(WITH("leak_check_at_exit=0", leak), WITH("leak_check_at_exit=false", own_check, LEAK),
     WITH("abort_on_error=1", leak_without_core, LEAK, .exit_code = 128 + SIGABRT),
     WITH("detect_leaks=maybe", leak, LEAK, .prints = {"LSAN_OPTIONS: ignoring detect_leaks=maybe"}),
     RUN(every_root), WITH("use_root_regions=0", every_root, .direct = {1, 1}), WITH("use_globals=0", every_root, .direct = {10, 1}),
     WITH("use_tls=0", every_root, .direct = {200, 1}), WITH("use_stacks=0:use_registers=0", every_root, .direct = {3000, 1}),
     RUN(region_unregistered, .direct = {1, 1}), RUN(region_registered_twice), RUN(region_inside_another, .direct = {2, 1}),
     RUN(global_stays_a_root), RUN(misaligned, LEAK), WITH("use_unaligned=1", misaligned),
     WITH("malloc_context_size=3", leak, LEAK, .prints = {" in leak "}, .lacks = "#3"),
     WITH("resolution=2", two_leaks, .direct = {125, 2}, .prints = {"125 byte(s) in 2 object(s)"}),
     WITH("symbolize=0", leak, LEAK, .prints = {"sanitizer+0x"}, .lacks = " in leak"),
     WITH("strip_path_prefix=/ctests/", leak, LEAK, .prints = {" in leak malloc/sanitizer.c:"}),
     WITH("color=never", leak, LEAK, .lacks = "\033"))
