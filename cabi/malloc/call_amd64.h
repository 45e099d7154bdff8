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

// The call to an exported function, for use in it or in a function that it has tail-called.
#define GLEANER_CALL(function)                                                                                        \
  (&(struct gleaner_call){(uintptr_t)(function) + 1, (uintptr_t)__builtin_return_address(0), (uintptr_t)__builtin_dwarf_cfa(), \
                          *(uintptr_t *)__builtin_frame_address(0)})

GLEANER_INLINE struct gleaner_here *gleaner_note_here(struct gleaner_here *here) {
  __asm__ volatile("mov %%rsp, 8(%0); mov %%rbx, 16(%0); mov %%rbp, 24(%0); mov %%r12, 32(%0)\n"
                   "mov %%r13, 40(%0); mov %%r14, 48(%0); mov %%r15, 56(%0)\n"
                   "lea 0(%%rip), %%rax; mov %%rax, (%0)"
                   : : "D"(here) : "rax", "memory");
  return here;
}

#define GLEANER_HERE gleaner_note_here(&(struct gleaner_here){0})

GLEANER_INLINE struct gleaner_here gleaner_here_of(const ucontext_t *context) {
  const greg_t *r = context->uc_mcontext.gregs;
  return (struct gleaner_here){r[REG_RIP], r[REG_RSP], {r[REG_RBX], r[REG_RBP], r[REG_R12], r[REG_R13], r[REG_R14], r[REG_R15]}};
}

// Reports whether a signal cut a system call short, or will have it start again. The call leaves its own end in rcx.
GLEANER_INLINE bool gleaner_was_waiting(const ucontext_t *context) {
  const greg_t *r = context->uc_mcontext.gregs;
  return r[REG_RCX] == r[REG_RIP] ? r[REG_RAX] == -EINTR : r[REG_RCX] == r[REG_RIP] + 2;
}

// The caller is no leaf, and holds nothing in a vector register.
GLEANER_INLINE void gleaner_call_on_stack(void (*function)(void *), void *argument, void *top) {
  __asm__ volatile("mov %%rsp, %%rbx; mov %%rsi, %%rsp; call *%%rax; mov %%rbx, %%rsp"
                   : "+a"(function), "+D"(argument), "+S"(top) : : "rbx", "rcx", "rdx", "r8", "r9", "r10", "r11", "memory", "cc");
}

// Makes a call into Go that takes no lock. The gate then takes none either, which in the child of _Fork a thread that is gone may hold.
#define GLEANER_WITHOUT_LOCK(statement)         \
  do {                                          \
    uint8_t noticing = gleaner_thread.noticing; \
    gleaner_thread.noticing = 1;                \
    statement;                                  \
    gleaner_thread.noticing = noticing;         \
  } while (0)

// Makes the thread trap after each instruction. The caller is no leaf.
GLEANER_INLINE void gleaner_start_stepping(void) { __asm__ volatile("pushfq; orq $0x100, (%%rsp); popfq" : : : "memory", "cc"); }

// Wipes the frames of a call into Go, whose copies of a block's address would hide its leak.
// The caller is no leaf, so it keeps nothing below its stack pointer.
GLEANER_INLINE void gleaner_scrub(void) {
  __asm__ volatile("lea -1536(%%rsp), %%rdi; mov $192, %%ecx; xor %%eax, %%eax; rep stosq" : : : "rax", "rcx", "rdi", "memory");
}

// For a function that returns a new block. A signal or a variadic call would save stale copies of its address where they hide its leak.
#if __has_attribute(zero_call_used_regs)
#define GLEANER_SCRUBS_REGISTERS __attribute__((zero_call_used_regs("all-gpr")))
#else
#define GLEANER_SCRUBS_REGISTERS
#endif

#endif
