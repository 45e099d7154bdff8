// A leak's stack leads through frames of every shape.
#include <alloca.h>
#include <setjmp.h>
#include <signal.h>
#include <string.h>

#include "process.h"
#include "runs.h"

#define FRAME static NOINLINE void
#define THEN(call) \
  do {             \
    call;          \
    USE(0);        \
  } while (0)

static volatile size_t hundred = 100;

FRAME innermost(void) { THEN(lose(10)); }

FRAME with_alloca(void) {
  USE(alloca(hundred));
  THEN(innermost());
}

FRAME realigned(void) {
  _Alignas(256) char aligned[8];
  USE(aligned);
  USE(alloca(hundred));
  THEN(with_alloca());
}

FRAME with_stack_arguments(long a, long b, long c, long d, long e, long f, long g, long h, long i, long j) {
  USE(a + b + c + d + e + f + g + h + i + j);
  THEN(realigned());
}

FRAME large(void) {
  char room[50000];
  USE(room);
  THEN(with_stack_arguments(hundred, hundred, hundred, hundred, hundred, hundred, hundred, hundred, hundred, hundred));
}

FRAME huge(void) {
  char room[3000000];
  USE(room);
  THEN(large());
}

// Later rounds take the stack from what the thread remembers.
FRAME shapes(void) {
  for (size_t round = 0; round < hundred; round++) THEN(round % 2 ? huge() : large());
}

static sigjmp_buf resumed;

FRAME handler(int number) {
  THEN(innermost());
  if (number == SIGSEGV) siglongjmp(resumed, 1);
}

FRAME faulting_leaf(volatile int *nowhere) { *nowhere = 1; }

FRAME fault(void) {
  signal(SIGSEGV, handler);
  if (!sigsetjmp(resumed, 1)) THEN(faulting_leaf((int *)hundred));
}

FRAME on_alternate_stack(void) {
  static char stack[256 * KIB];
  CHECK(sigaltstack(&(stack_t){.ss_sp = stack, .ss_size = sizeof stack}, NULL) == 0);
  CHECK(sigaction(SIGUSR1, &(struct sigaction){.sa_handler = handler, .sa_flags = SA_ONSTACK}, NULL) == 0);
  THEN(raise(SIGUSR1));
  memset(stack, 0, sizeof stack);
}

static NOINLINE void *thread_start(void *unused) { return large(), unused; }

FRAME in_thread(void) { join_thread(start_thread(thread_start, NULL)); }

#define INNER " in innermost ", " in with_alloca ", " in realigned ", " in with_stack_arguments ", " in large "

MAIN(RUN(shapes, .direct = {1000, 100}, .prints = {INNER, " in huge ", " in shapes ", " in do_runs "}),
     NAMED_RUN("through_a_fault", fault, .direct = {10, 1}, .prints = {" in handler ", " in faulting_leaf ", " in fault ", " in do_runs "}),
     NAMED_RUN("through_a_signal_stack", on_alternate_stack, .direct = {10, 1}, .prints = {" in handler ", " in on_alternate_stack ", " in do_runs "}),
     RUN(in_thread, .direct = {10, 1}, .prints = {INNER, " in thread_start "}))
