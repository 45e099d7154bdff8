// Actions with the program's own signals.
#include <signal.h>
#include <sys/mman.h>

#include "graph.h"

#define STRAY_SIGNAL SIGUSR1      // arrives at any instruction
#define PROCESS_SIGNAL SIGRTMIN   // the same, in any thread; each one that is sent arrives
#define CALLED_SIGNAL SIGUSR2     // is raised, so its handler may do anything
#define ON_STACK_SIGNAL SIGVTALRM // the same, on the alternate stack
#define ALTERNATE_STACK_SIZE (192 * KIB)

static __thread volatile uint64_t handled;

// A commotion may interrupt any thread, with no handler of the program's running there. setgid is one.
// So is a signal to the process: the kernel wakes one thread for it, and another may take it first.
static atomic_int commotions;
static atomic_uint_fast64_t commotion_turns;

static void end_commotion(void) {
  commotion_turns++;
  commotions--;
}

// The receivers, by the kernel's ids, so that one that has ended is only missed.
static _Atomic pid_t receivers[16];
static __thread struct {
  void *volatile parcel;
  uint64_t identity;
  void *stack;
} receiver;

uint64_t own_interruptions(void) { return handled + (commotions > 0 ? ++commotion_turns : commotion_turns); }

static void on_interruption(int number) {
  (void)number;
  handled++;
}

// Takes the parcel out of the thread's storage for a while.
static void on_stray_signal(int number) {
  on_interruption(number);
  if (number == PROCESS_SIGNAL) end_commotion();
  if (is_outside_heap || !receiver.parcel) return;
  int saved = errno;
  void *volatile local = receiver.parcel;
  receiver.parcel = NULL;
  sched_yield();
  check_intact((struct edge){local, receiver.identity});
  receiver.parcel = local;
  errno = saved;
}

static void on_called_signal(int number) {
  bool was_off = off_own_stack;
  void *volatile local;
  off_own_stack = true;
  on_interruption(number);
  hold_in(&local);
  off_own_stack = was_off;
}

static void handle(int number, void (*handler)(int), int flags) {
  CHECK(sigaction(number, &(struct sigaction){.sa_handler = handler, .sa_flags = flags}, NULL) == 0);
}

void install_handlers(void) {
  handle(STRAY_SIGNAL, on_stray_signal, SA_RESTART | SA_ONSTACK);
  handle(PROCESS_SIGNAL, on_stray_signal, SA_RESTART | SA_ONSTACK);
  handle(CALLED_SIGNAL, on_called_signal, 0);
  handle(ON_STACK_SIGNAL, on_called_signal, SA_ONSTACK);
  handle(INTERRUPTING_SIGNAL, on_interruption, 0);
  // Under a tracer even an ignored signal interrupts a wait.
  sigset_t child_ended;
  sigemptyset(&child_ended);
  sigaddset(&child_ended, SIGCHLD);
  pthread_sigmask(SIG_BLOCK, &child_ended, NULL);
}

void start_receiving_signals(void) {
  static atomic_size_t count;
  receiver.stack = map_memory(ALTERNATE_STACK_SIZE);
  CHECK(sigaltstack(&(stack_t){.ss_sp = receiver.stack, .ss_size = ALTERNATE_STACK_SIZE}, NULL) == 0);
  receiver.identity = random_word();
  plant_parcel(&receiver.parcel, receiver.identity);
  receivers[count++ % COUNT(receivers)] = gettid();
}

void stop_receiving_signals(void) {
  void *parcel = receiver.parcel;
  receiver.parcel = NULL;
  finish_parcel(parcel, receiver.identity);
  CHECK(sigaltstack(&(stack_t){.ss_flags = SS_DISABLE}, NULL) == 0);
  munmap(receiver.stack, ALTERNATE_STACK_SIZE);
}

static void run_in_handler(size_t variant) {
  if (off_own_stack) return;
  void *volatile local;
  uint64_t identity = random_word();
  plant_parcel(&local, identity);
  CHECK(raise(variant ? ON_STACK_SIGNAL : CALLED_SIGNAL) == 0);
  finish_parcel(local, identity);
}

const struct action handler_action = {"handler", run_in_handler, 2, 8};

static void send_signals(size_t variant) {
  if (variant) {
    commotions++;
    CHECK(kill(getpid(), PROCESS_SIGNAL) == 0);
  }
  for (size_t i = 0; i < COUNT(receivers); i++)
    if (receivers[i] && one_in(2)) tgkill(getpid(), receivers[i], STRAY_SIGNAL);
}

const struct action signal_action = {"signal", send_signals, 2, 15};

// glibc tells every thread with the signal that also stops them for a collection.
static void change_group(size_t variant) {
  (void)variant;
  ask_for_collection();
  commotions++;
  CHECK(setgid(getgid()) == 0);
  end_commotion();
}

const struct action setgid_action = {"setgid", change_group, 1, 1};
