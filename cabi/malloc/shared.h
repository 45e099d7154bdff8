// What the C of libgleaner-malloc.so shares with its Go.
#ifndef GLEANER_SHARED_H
#define GLEANER_SHARED_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#pragma GCC visibility push(hidden)

// The twins of these are in package leakcheck. mirror.go checks that they agree.
enum {
  GLEANER_TAG_SIZE = 8,
  GLEANER_SLACK_SHIFT = 24,
  GLEANER_EPOCH_SHIFT = 38,
  GLEANER_STATE_SHIFT = 60,
  GLEANER_ALLOCATED = 0xa,
  GLEANER_IGNORED = 0xb,
  GLEANER_FREED = 0xd,
  GLEANER_MIN_TAGGED_SLOT = 32,
  GLEANER_CHUNK_SHIFT = 24,
  GLEANER_CHUNKS = 32768,
};

// The twin of leakcheck.Copies.
extern uint32_t *gleaner_tag_copies[GLEANER_CHUNKS];

// The twins of these are in packages stacks and unwind. A Trail starts with its memos.
enum { GLEANER_MEMO_BITS = 12, GLEANER_PROOF_GROUP = 4 };
#ifdef __aarch64__
enum { GLEANER_ADDRESS_BITS = 48, GLEANER_PRESERVED = 19 };
#else
enum { GLEANER_ADDRESS_BITS = 47, GLEANER_PRESERVED = 6 };
#endif

struct gleaner_memo {
  uintptr_t pc, sp, bp, entry;
  uint32_t stack, groups;
};

struct gleaner_memos {
  uint32_t last, unloads;
  uintptr_t used;
  uint16_t expected[1 << GLEANER_MEMO_BITS], former[1 << GLEANER_MEMO_BITS], known[1 << GLEANER_MEMO_BITS];
  uint64_t words[1 << 15];
};

// Go sets these, but for the last group.
struct gleaner_malloc {
  size_t plain_below; // smaller requests take the fast path without a tag; zero while blocks have tags
  size_t clear_up_to; // larger slots keep their stale contents, unless calloc asks for them
  size_t tagged_below; // smaller requests take the fast path with a tag; zero while they are observed
  bool tagged_free;   // free takes that path too
  bool observed, observes_frees;
  bool plain_free;    // free takes the path without a tag
  bool tagged;        // blocks have tags
  bool ignores_free;
  bool free_stacks;
  bool logs_events;
  bool started;
  uint32_t epoch;
  const volatile uint32_t *unloads; // the depot's count
  uintptr_t loader_start, loader_size;
  int kept_stderr; // the library's own descriptor, or zero

  bool stderr_closed;
};
extern struct gleaner_malloc gleaner_malloc;

// A call that the program made: the function's address plus one, and the caller's unwind.Frame.
struct gleaner_call {
  uintptr_t entry, pc, sp, bp;
};

// The calling function's own frame, with the registers of unwind.Preserved.
struct gleaner_here {
  uintptr_t pc, sp, preserved[GLEANER_PRESERVED];
};

// Where a thread is that ends the process abruptly: in a call, or else where a signal met it.
struct gleaner_ending {
  struct gleaner_here *here;
  uintptr_t context, sp;
};

// In place of an exit code.
enum { GLEANER_ABORT = -1 };

enum gleaner_readiness { GLEANER_NO_CHECK, GLEANER_BUSY, GLEANER_READY };

// A place in the loader's list of objects. It is zero before the first and after the last.
struct gleaner_object_walk {
  uintptr_t object, name;
};

// A child process to run. Both descriptors stay the caller's.
struct gleaner_command {
  uintptr_t arguments[5], environment, stack_top;
  int input, output;
};

// Go calls these through sys.Call.
uintptr_t gleaner_loader_code(void); // or zero, if the loader never calls malloc
uintptr_t gleaner_address_of_free(void);
void *gleaner_address_in_libc(void);
uintptr_t gleaner_default_suppressions(void);
uintptr_t gleaner_default_options(void);
uintptr_t gleaner_check_is_off(void);
uintptr_t gleaner_has_threads(void);
uintptr_t gleaner_stderr_was_closed(void);
uintptr_t gleaner_run(const struct gleaner_command *command);
uintptr_t gleaner_malloc_comes_later(void); // than another's, in the search
uintptr_t gleaner_lies_with_operator_new(void *address); // in an object that defines it
uintptr_t gleaner_loader_was_run(void);
uintptr_t gleaner_program_address(void);
uintptr_t gleaner_is_loading(void); // or may have loaded an object since the last call
void gleaner_next_object(struct gleaner_object_walk *walk); // it passes over this library
void gleaner_flush_stdout(void);
void gleaner_watch_endings(void);
void gleaner_catch_fatal_signals(void);
void gleaner_stop_preloading(void);

// Only on glibc.
uintptr_t gleaner_address_of_exit(void);
// Only on musl.
uintptr_t gleaner_call_of_exit(void); // this thread's gleaner_here, or zero

// In observe.c. An allocation that returns GLEANER_MADE_TO_FAIL to it is to fail.
enum { GLEANER_MADE_TO_FAIL = 1 };
uintptr_t gleaner_observe_allocation(void *old, size_t size, size_t alignment, uint64_t tag, struct gleaner_call *call);
void gleaner_observe_free(void *block, uint64_t tag, struct gleaner_call *call);
uintptr_t gleaner_hears_traps(void);
uintptr_t gleaner_listen(void);
void gleaner_step_on_return(void);
uintptr_t gleaner_address_of_pthread_create(void);
uintptr_t gleaner_set_observing(uintptr_t busy);
void gleaner_note_faults(void);
void gleaner_watch_exit_status(void);

// Ends the process if a fatal signal has been put off, which an exec or an exit would lose.
void gleaner_take_deferred_signal(void);
// Makes the last check under gleaner leaks, or logs why it cannot. The process must end next.
void gleaner_before_ending(struct gleaner_here *here);
enum gleaner_readiness gleaner_readiness(void);
bool gleaner_has_own_memory(void); // unlike the child of a vfork, or of a fork that libc and the library missed

#pragma GCC visibility pop

#endif
