// Included by call.h.

#define GLEANER_CALLERS_SP __builtin_dwarf_cfa()

GLEANER_INLINE struct gleaner_here *gleaner_note_here(struct gleaner_here *here) {
  __asm__ volatile("mov %%rsp, 8(%0); mov %%rbx, 16(%0); mov %%rbp, 24(%0); mov %%r12, 32(%0)\n"
                   "mov %%r13, 40(%0); mov %%r14, 48(%0); mov %%r15, 56(%0)\n"
                   "lea 0(%%rip), %%rax; mov %%rax, (%0)"
                   : : "D"(here) : "rax", "memory");
  return here;
}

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

// Makes the thread trap after each instruction. The caller is no leaf.
GLEANER_INLINE void gleaner_start_stepping(void) { __asm__ volatile("pushfq; orq $0x100, (%%rsp); popfq" : : : "memory", "cc"); }

// Wipes the frames of a call into Go, whose copies of a block's address would hide its leak.
// The caller is no leaf, so it keeps nothing below its stack pointer.
GLEANER_INLINE void gleaner_scrub(void) {
  __asm__ volatile("lea -1536(%%rsp), %%rdi; mov $192, %%ecx; xor %%eax, %%eax; rep stosq" : : : "rax", "rcx", "rdi", "memory");
}
