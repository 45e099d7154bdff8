// Actions that run on a stack of the program's own making.
#include <string.h>
#include <sys/mman.h>
#include <ucontext.h>

#include "graph.h"

#define STACK_SIZE (192 * KIB)

struct fiber {
  ucontext_t own, caller;
  bool may_yield, ended;
};

static __thread struct fiber *running;

// Enough stack lies between the two parcels to put them in different mappings.
static NOINLINE void hold_far_below(struct fiber *fiber) {
  void *volatile locals[STACK_SIZE / 4 / sizeof(void *)];
  uint64_t identity = random_word();
  plant_parcel(&locals[0], identity);
  for (size_t turns = 1 + below(2); turns > 0; turns--) {
    meanwhile();
    if (fiber->may_yield) CHECK(swapcontext(&fiber->own, &fiber->caller) == 0);
  }
  finish_parcel(locals[0], identity);
}

static void fiber_main(void) {
  struct fiber *fiber = running;
  void *volatile local;
  uint64_t identity = random_word();
  plant_parcel(&local, identity);
  hold_far_below(fiber);
  finish_parcel(local, identity);
  fiber->ended = true;
}

static NOINLINE void prepare(struct fiber *fiber, void *stack) {
  CHECK(getcontext(&fiber->own) == 0);
  fiber->own.uc_stack = (stack_t){.ss_sp = stack, .ss_size = STACK_SIZE};
  fiber->own.uc_link = &fiber->caller;
  makecontext(&fiber->own, fiber_main, 0);
}

// A fiber may yield only if its stack is searched while it does not run.
static void run_on(void *stack, bool may_yield) {
  struct fiber fiber = {.may_yield = may_yield};
  prepare(&fiber, stack);
  void *volatile local;
  uint64_t identity = random_word();
  plant_parcel(&local, identity);
  for (;;) {
    running = &fiber;
    off_own_stack = true;
    CHECK(swapcontext(&fiber.caller, &fiber.own) == 0);
    off_own_stack = false;
    if (fiber.ended) break;
    meanwhile();
  }
  finish_parcel(local, identity);
}

static void on_mapping(void) {
  void *stack = map_memory(STACK_SIZE);
  run_on(stack, heap_searches_everywhere);
  munmap(stack, STACK_SIZE);
}

static void on_two_mappings(void) {
  char *stack = map_memory(STACK_SIZE);
  CHECK(madvise(stack + STACK_SIZE - 16 * KIB, 16 * KIB, MADV_DONTDUMP) == 0);
  run_on(stack, heap_searches_everywhere);
  munmap(stack, STACK_SIZE);
}

static void on_added_root(void) {
  void *stack = map_memory(STACK_SIZE);
  heap_add_roots(stack, STACK_SIZE);
  run_on(stack, true);
  heap_remove_roots(stack, STACK_SIZE);
  munmap(stack, STACK_SIZE);
}

// Stores to a stack have no barrier.
static void on_object(void) {
  void *stack = settings.barrier ? NULL : heap_object(STACK_SIZE);
  if (!stack) return;
  run_on(stack, true);
  heap_free(stack);
}

static void on_local_array(void) {
  if (nesting > 1) return; // the thread's stack may be small
  char stack[STACK_SIZE];
  run_on(stack, true);
  explicit_bzero(stack, sizeof stack);
}

static void (*const stacks[])(void) = {on_mapping, on_two_mappings, on_added_root, on_object, on_local_array};

static void run_fiber(size_t variant) {
  if (!off_own_stack) stacks[variant]();
}

const struct action fiber_action = {"fiber", run_fiber, COUNT(stacks), 10};
