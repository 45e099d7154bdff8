// The torture program does at random what real programs do, while collections and leak checks run.
//
// Threads rewire one graph with checksums. Between steps each draws an action, which leaves the only
// pointer to a parcel somewhere awkward, lets other things happen, and then checks the parcel.
// heap.h is all that it knows of the library under test.
#ifndef TORTURE_H
#define TORTURE_H

#include <errno.h>
#include <pthread.h>
#include <stdatomic.h>
#include <stdbool.h>
#include <stdint.h>

#include "check.h"
#include "heap.h"

#define COUNT(array) (sizeof(array) / sizeof *(array))
#define KIB ((size_t)1024)
#define MICROSECOND 1000L
#define MILLISECOND 1000000L
#define SECOND 1000000000L

// main.c

// What the command line asks for. main.c's usage explains each.
extern struct settings {
  uint64_t seed;
  size_t steps, nodes;
  bool tour, barrier, leak;
  const char *only, *without;
} settings;

extern char program_path[];

// The fault injector reads these two. It fails calls only while the first is set, and a call that
// libc makes only while the second shows that the library asked for it.
extern volatile bool calls_may_fail;
extern __thread volatile int inside_library;
// It also reads this, to tell a slow run from a hung one.
extern atomic_uint_fast64_t progress;

// Gives the truth of a condition that only an injected failure may make false.
#define SUCCEEDED(condition) ((condition) || (excuse_failure(__FILE__, __LINE__, #condition), false))
void excuse_failure(const char *file, int line, const char *condition);

// random.c: each thread has a stream of its own, which its parent seeds.

void seed_random(uint64_t seed);
uint64_t scramble(uint64_t word);
uint64_t random_word(void);
static inline size_t below(size_t limit) { return random_word() % limit; }
static inline bool one_in(size_t odds) { return below(odds) == 0; }

// actions.c

// An action has several variants. A tour does each once, and otherwise they are drawn.
struct action {
  const char *name;
  void (*run)(size_t variant);
  size_t variants;
  unsigned weight;
};

extern const struct action place_action, register_action, thread_action, cancel_action, fiber_action, handler_action,
    signal_action, setgid_action, wait_action, interrupt_action, fork_action, exec_action, dlopen_action, stdio_action,
    snapshot_action;

// Says what went wrong and inside which actions, and aborts.
_Noreturn void fail(const char *format, ...) __attribute__((format(printf, 1, 2)));

void choose_actions(void);
void act_at_random(void);
void tour_actions(void);

// What happens while an action holds its parcel: steps, a collection, or another action.
void meanwhile(void);

// How many actions this thread is inside. A thread that an action starts begins near the limit.
extern __thread unsigned nesting;
enum { DEEPEST_NESTING = 3 };

// Set on a fiber or a signal stack. No action leaves such a stack for a third, where it would not be searched.
extern __thread bool off_own_stack;

// collector.c: a thread that collects when asked.

void start_collector(void);
void forget_collector(void); // in the child of a fork
void ask_for_collection(void);
void await_collection(void);
extern atomic_uint collections;

// threads.c

void await_detached_threads(void);

// signals.c

void install_handlers(void);
// Has this thread receive the signals of signal_action, with a parcel for its handler to move.
void start_receiving_signals(void);
void stop_receiving_signals(void);
// Changes whenever something of the program's own may have interrupted this thread.
uint64_t own_interruptions(void);
#define INTERRUPTING_SIGNAL SIGALRM

// waits.c

void sleep_for(long nanoseconds);
// Calls a function that leaves the heap alone, and tells the library so.
void outside_heap(void *(*run)(void *), void *argument);
extern __thread volatile bool is_outside_heap;

// places.c

// Holds a parcel in a zeroed array that threads share, if there is room.
void hold_in_one_of(void *volatile *places, size_t count);
void *map_memory(size_t size);

// libraries.c

// How many threads are using the loader.
extern atomic_int loading;

#endif
