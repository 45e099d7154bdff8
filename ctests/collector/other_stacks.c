// A collection starts on, or stops a thread on, a makecontext stack or a sigaltstack.
// That stack and the thread's own are both scanned, wherever the other stack's memory is from.
#include <signal.h>
#include <sys/mman.h>
#include <ucontext.h>

#include "witness.h"

// Small enough that malloc does not map it apart from its other memory.
#define STACK_SIZE (100 * KIB)

enum memory { LOCAL, STATIC, MALLOCED, MAPPED, SPLIT, COLLECTED, POINTER_FREE };

// The situation under test.
static enum memory memory;
static void (*switch_stack)(void *stack, void (*run)(void));
static void (*collect)(void);

// Holds a pointer in this frame alone while next runs.
static NOINLINE void hold_during(void (*next)(void *), void *argument, const char *where) {
  void *volatile held;
  plant(&held, new_witness(1));
  next(argument);
  if (!is_intact(held, 1)) fprintf(stderr, "lost a pointer %s\n", where);
  CHECK(is_intact(held, 1));
}

static void enter_context(void *stack, void (*run)(void)) {
  ucontext_t caller, context;
  CHECK(getcontext(&context) == 0);
  context.uc_stack = (stack_t){.ss_sp = stack, .ss_size = STACK_SIZE};
  context.uc_link = &caller;
  makecontext(&context, run, 0);
  CHECK(swapcontext(&caller, &context) == 0);
}

static void (*in_handler)(void);

static void handle(int number) {
  (void)number;
  in_handler();
}

static void enter_handler(void *stack, void (*run)(void)) {
  in_handler = run;
  CHECK(sigaltstack(&(stack_t){.ss_sp = stack, .ss_size = STACK_SIZE}, NULL) == 0);
  CHECK(sigaction(SIGUSR1, &(struct sigaction){.sa_handler = handle, .sa_flags = SA_ONSTACK}, NULL) == 0);
  raise(SIGUSR1);
  CHECK(sigaltstack(&(stack_t){.ss_flags = SS_DISABLE}, NULL) == 0);
}

static void call_collect(void *unused) {
  volatile char pages_further_down[12 * KIB];
  pages_further_down[0] = !unused;
  collect();
  CHECK(pages_further_down[0]);
}

static void on_other_stack(void) { hold_during(call_collect, NULL, "on the other stack"); }

static void leave_own_stack(void *stack) { switch_stack(stack, on_other_stack); }

// The kernel then lists each as a mapping of its own.
static void *split_into_pages(char *stack) {
  size_t page = (size_t)sysconf(_SC_PAGESIZE);
  for (size_t at = 0; at < STACK_SIZE; at += 2 * page) CHECK(madvise(stack + at, page, MADV_DONTDUMP) == 0);
  return stack;
}

static void *stack_memory(void *local) {
  static char in_data[STACK_SIZE];
  switch (memory) {
    case LOCAL: return local;
    case STATIC: return in_data;
    case MALLOCED: return malloc(STACK_SIZE);
    case MAPPED: return mmap(NULL, STACK_SIZE, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    case SPLIT: return split_into_pages(mmap(NULL, STACK_SIZE, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0));
    case COLLECTED: return GC_malloc(STACK_SIZE);
    default: return GC_malloc_atomic(STACK_SIZE);
  }
}

// A local array lies between two frames that hold pointers, so the stack pointer misleads.
static void choose_stack(void *unused) {
  (void)unused;
  char local[STACK_SIZE];
  hold_during(leave_own_stack, stack_memory(local), "in the newer frames of the thread's own stack");
}

static void *visit(void *unused) {
  hold_during(choose_stack, NULL, "in the older frames of the thread's own stack");
  return unused;
}

static void *churn_during_pause(void *unused) {
  await_pause();
  churn();
  end_pause();
  return unused;
}

static void try_each_thread(void) {
  collect = churn;
  fputs("the main thread collects\n", stderr);
  visit(NULL);
  fputs("another thread collects\n", stderr);
  join_thread(start_thread(visit, NULL));

  collect = pause_here;
  fputs("another thread is stopped\n", stderr);
  run_paused(visit, churn);
  fputs("the main thread is stopped\n", stderr);
  pthread_t collector = start_thread(churn_during_pause, NULL);
  visit(NULL);
  join_thread(collector);
}

static void (*innermost)(void);

static void call_innermost(void *stack) { enter_handler(stack, innermost); }

static void signal_in_context(void) { hold_during(call_innermost, malloc(STACK_SIZE), "on the interrupted stack"); }

static void enter_context_then_handler(void *stack, void (*run)(void)) {
  innermost = run;
  enter_context(stack, signal_in_context);
}

static void do_nothing(void) {}

static void end_contexts_through_collections(void *stack) {
  start_collecting_threads();
  for (size_t until = GC_get_gc_no() + 300; GC_get_gc_no() < until;)
    for (int i = 0; i < 100; i++) enter_context(stack, do_nothing);
  stop_collecting_threads();
}

// A stop often meets the thread between the function's return and the switch back.
static void context_local_as_it_ends(void) {
  char local[STACK_SIZE];
  hold_during(end_contexts_through_collections, local, "below a context that was ending");
}

#define SITUATION(name, way, from) \
  static void name(void) {         \
    switch_stack = way;            \
    memory = from;                 \
    try_each_thread();             \
  }

SITUATION(context_local, enter_context, LOCAL)
SITUATION(context_static, enter_context, STATIC)
SITUATION(context_malloced, enter_context, MALLOCED)
SITUATION(context_mapped, enter_context, MAPPED)
SITUATION(context_split, enter_context, SPLIT)
SITUATION(context_collected, enter_context, COLLECTED)
SITUATION(context_pointer_free, enter_context, POINTER_FREE)
SITUATION(handler_local, enter_handler, LOCAL)
SITUATION(handler_static, enter_handler, STATIC)
SITUATION(handler_malloced, enter_handler, MALLOCED)
SITUATION(handler_mapped, enter_handler, MAPPED)
SITUATION(handler_collected, enter_handler, COLLECTED)
SITUATION(handler_pointer_free, enter_handler, POINTER_FREE)
SITUATION(handler_within_context, enter_context_then_handler, MAPPED)

MAIN(CASE(context_local_as_it_ends, .env = {"GLEANER_OPTIONS=poison=1"}),
     CASE(context_split), CASE(context_local), CASE(context_static), CASE(context_malloced), CASE(context_mapped), CASE(context_collected),
     CASE(context_pointer_free), CASE(handler_local), CASE(handler_static), CASE(handler_malloced),
     CASE(handler_mapped), CASE(handler_collected), CASE(handler_pointer_free), CASE(handler_within_context))
