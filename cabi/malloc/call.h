// What C cannot say of frames and stacks.
#ifndef GLEANER_CALL_H
#define GLEANER_CALL_H

#include <errno.h>
#include <sys/ucontext.h>

#include "../internal/glue/fastpath.h"
#include "shared.h"

struct gleaner_malloc_thread {
  uintptr_t trail;   // its stacks.Trail, which goes with its cache
  uint32_t disabled; // calls to __lsan_disable that are yet to be undone
  uint32_t frees;    // before it had a cache
  uint32_t captures; // before it had a trail
};
extern __thread struct gleaner_malloc_thread gleaner_malloc_thread __attribute__((tls_model("initial-exec"), visibility("hidden")));

// Each processor's header has the same names.
#ifdef __aarch64__
#include "call_arm64.h"
#else
#include "call_amd64.h"
#endif

// The call to an exported function, for use in it or in a function that it has tail-called.
#define GLEANER_CALL(function)                                                                                              \
  (&(struct gleaner_call){(uintptr_t)(function) + 1, (uintptr_t)__builtin_return_address(0), (uintptr_t)GLEANER_CALLERS_SP, \
                          *(uintptr_t *)__builtin_frame_address(0)})

#define GLEANER_HERE gleaner_note_here(&(struct gleaner_here){0})

// Makes a call into Go that takes no lock. The gate then takes none either, which in the child of _Fork a thread that is gone may hold.
#define GLEANER_WITHOUT_LOCK(statement)         \
  do {                                          \
    uint8_t noticing = gleaner_thread.noticing; \
    gleaner_thread.noticing = 1;                \
    statement;                                  \
    gleaner_thread.noticing = noticing;         \
  } while (0)

// For a function that returns a new block. A signal or a variadic call would save stale copies of its address where they hide its leak.
#if __has_attribute(zero_call_used_regs)
#define GLEANER_SCRUBS_REGISTERS __attribute__((zero_call_used_regs("all-gpr")))
#else
#define GLEANER_SCRUBS_REGISTERS
#endif

#endif
