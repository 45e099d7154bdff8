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

// Go sets these, but for the last group.
struct gleaner_malloc {
  size_t plain_below; // smaller requests take the fast path without a tag; zero while blocks have tags
  size_t clear_up_to; // larger slots keep their stale contents, unless calloc asks for them
  bool plain_free;    // free takes that path too
  bool tagged;        // blocks have tags
  bool ignores_free;
  bool free_stacks;
  bool logs_events;
  bool started;
  uint32_t epoch;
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
  uintptr_t pc, sp, preserved[6];
};

// A child process to run. Both descriptors stay the caller's.
struct gleaner_command {
  uintptr_t arguments[5], environment, stack_top;
  int input, output;
};

// Go calls these through sys.Call.
uintptr_t gleaner_loader_code(void);
uintptr_t gleaner_address_of_exit(void);
uintptr_t gleaner_address_of_free(void);
uintptr_t gleaner_default_suppressions(void);
uintptr_t gleaner_default_options(void);
uintptr_t gleaner_check_is_off(void);
uintptr_t gleaner_has_threads(void);
uintptr_t gleaner_stderr_was_closed(void);
uintptr_t gleaner_run(const struct gleaner_command *command);
void gleaner_flush_stdout(void);

// Looks up the functions of libc that interpose.c stands in front of.
void gleaner_find_libc(void);
void gleaner_rebind_libc(void);

#pragma GCC visibility pop

#endif
