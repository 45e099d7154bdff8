// Fibers on stacks of their own, announced as Crystal announces them.
#include <gc/gc_mark.h>
#include <sys/mman.h>
#include <ucontext.h>

#include "turns.h"

enum { FIBER_BYTES = 256 * KIB };

typedef struct {
  ucontext_t context;
  char *top, *bottom; // the part in use while the fiber is suspended
} Fiber;

static Fiber *host, *guest, *running;
static GC_push_other_roots_proc previous;
static void (*announce)(char *bottom);
static void *thread_handle;
static Watch on_host;

static void push_fibers(void) {
  Fiber *suspended = running == host ? guest : host;
  if (suspended->top) GC_push_all_eager(suspended->top, suspended->bottom);
  GC_push_all_eager(suspended, suspended + 1);
  if (!announce) GC_set_stackbottom(thread_handle, &(struct GC_stack_base){running->bottom});
  previous();
}

static NOINLINE void switch_to(Fiber *next) {
  Fiber *current = running;
  current->top = (char *)__builtin_frame_address(0) - 256;
  running = next;
  if (announce) announce(next->bottom);
  CHECK(swapcontext(&current->context, &next->context) == 0);
}

static void (*while_on_guest)(void) = collect;

static void run_guest(void) {
  void *held[COUNT];
  EACH(i) held[i] = leaf(&kept), leaf(&lost);
  for (;;) {
    opaque(held);
    while_on_guest();
    switch_to(host);
  }
}

static void *run_host(void *unused) {
  struct GC_stack_base base;
  thread_handle = GC_get_my_stackbottom(&base);
  running = host = calloc(1, sizeof *host);
  host->bottom = base.mem_base;
  CHECK(thread_handle && (char *)&base < host->bottom);

  char *stack = mmap(NULL, FIBER_BYTES, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  guest = calloc(1, sizeof *guest);
  CHECK(stack != MAP_FAILED && getcontext(&guest->context) == 0);
  guest->context.uc_stack = (stack_t){.ss_sp = stack, .ss_size = FIBER_BYTES};
  guest->bottom = stack + FIBER_BYTES;
  makecontext(&guest->context, run_guest, 0);
  previous = GC_get_push_other_roots();
  GC_set_push_other_roots(push_fibers);

  void *held[COUNT];
  EACH(i) held[i] = leaf(&on_host);
  for (int round = 0; round < 3; round++) {
    opaque(held);
    switch_to(guest);
    CHECK_FATES();
    CHECK_KEPT(&on_host);
  }
  opaque(held);
  GC_set_push_other_roots(previous);
  return unused;
}

static void store_variable(char *bottom) { GC_stackbottom = bottom; }

CASE(the_variable_is_read_at_each_collection) {
  GC_INIT();
  struct GC_stack_base base;
  GC_get_my_stackbottom(&base);
  CHECK(base.mem_base == GC_stackbottom);
  announce = store_variable;
  run_host(NULL);
}

static void *set_own_bottom(void *bottom) {
  GC_set_stackbottom(NULL, &(struct GC_stack_base){bottom});
  return NULL;
}

static void call_setter(char *bottom) {
  struct GC_stack_base base;
  GC_call_with_alloc_lock(set_own_bottom, bottom);
  CHECK(GC_get_my_stackbottom(&base) == thread_handle && base.mem_base == bottom);
}

CASE(the_main_thread_sets_its_own_bottom) {
  GC_INIT();
  announce = call_setter;
  run_host(NULL);
}

CASE(another_thread_sets_its_own_bottom) {
  GC_INIT();
  announce = call_setter;
  pthread_t worker;
  CHECK(GC_pthread_create(&worker, NULL, run_host, NULL) == 0 && GC_pthread_join(worker, NULL) == 0);
}

CASE(the_hook_sets_the_collecting_threads_bottom) {
  GC_INIT();
  run_host(NULL);
}

static void let_main_collect(void) { hand_over(NULL); }

CASE(the_hook_sets_a_stopped_threads_bottom) {
  while_on_guest = let_main_collect;
  pthread_t worker = start_worker(run_host, NULL);
  for (int round = 0; round < 2; round++) {
    collect();
    sem_post(&go);
    await(&ready);
  }
  finish_worker(worker);
}

CASE(a_bottom_set_before_initialisation_is_kept) {
  char *bottom = __builtin_frame_address(0);
  GC_set_stackbottom(NULL, &(struct GC_stack_base){bottom});
  GC_INIT();
  CHECK(GC_stackbottom == bottom);
}
