// Included by call.h.

// clang's __builtin_dwarf_cfa gives the frame pointer here.
#if __has_builtin(__builtin_sponentry)
#define GLEANER_CALLERS_SP __builtin_sponentry()
#else
#define GLEANER_CALLERS_SP __builtin_dwarf_cfa()
#endif

// Using x30 makes the caller save its return address first.
GLEANER_INLINE struct gleaner_here *gleaner_note_here(struct gleaner_here *here) {
  register struct gleaner_here *x0 __asm__("x0") = here;
  __asm__ volatile("mov x30, sp; str x30, [x0, #8]; stp x19, x20, [x0, #16]; stp x21, x22, [x0, #32]; stp x23, x24, [x0, #48]\n"
                   "stp x25, x26, [x0, #64]; stp x27, x28, [x0, #80]; str x29, [x0, #96]\n"
                   "stp d8, d9, [x0, #104]; stp d10, d11, [x0, #120]; stp d12, d13, [x0, #136]; stp d14, d15, [x0, #152]\n"
                   "adr x30, .; str x30, [x0]"
                   : : "r"(x0) : "x30", "memory");
  return here;
}

GLEANER_INLINE struct gleaner_here gleaner_here_of(const ucontext_t *context) {
  enum { X19_TO_X29 = 11, D8_TO_D15 = 8 };
  const mcontext_t *machine = &context->uc_mcontext;
  const struct {
    uint64_t header[2], vectors[32][2];
  } __attribute__((may_alias)) *first_record = (const void *)machine->__reserved;
  struct gleaner_here here = {machine->pc, machine->sp, {0}};
  for (int i = 0; i < X19_TO_X29; i++) here.preserved[i] = machine->regs[19 + i];
  for (int i = 0; i < D8_TO_D15; i++) here.preserved[X19_TO_X29 + i] = first_record->vectors[8 + i][0];
  return here;
}

// Reports whether a signal cut a system call short, or will have it start again. The code must be readable.
GLEANER_INLINE bool gleaner_was_waiting(const ucontext_t *context) {
  const uint32_t svc = 0xd4000001, *next = (const uint32_t *)context->uc_mcontext.pc;
  return next[0] == svc || (next[-1] == svc && (long)context->uc_mcontext.regs[0] == -EINTR);
}

// The caller holds nothing in a vector register.
GLEANER_INLINE void gleaner_call_on_stack(void (*function)(void *), void *argument, void *top) {
  register void *x0 __asm__("x0") = argument, *x1 __asm__("x1") = top, (*x2)(void *) __asm__("x2") = function;
  __asm__ volatile("mov x19, sp; mov sp, x1; blr x2; mov sp, x19"
                   : "+r"(x0), "+r"(x1), "+r"(x2)
                   :
                   : "x3", "x4", "x5", "x6", "x7", "x8", "x9", "x10", "x11", "x12", "x13", "x14", "x15", "x16", "x17", "x18", "x19",
                     "x30", "memory", "cc");
}

// Makes the thread trap after each instruction. Package traps knows this one.
GLEANER_INLINE void gleaner_start_stepping(void) { __asm__ volatile("brk #0x6c" : : : "memory"); }

// Wipes the frames of a call into Go, whose copies of a block's address would hide its leak.
GLEANER_INLINE void gleaner_scrub(void) {
  __asm__ volatile("mov x16, sp; sub x17, sp, #2048\n1: stp xzr, xzr, [x16, #-16]!; cmp x16, x17; b.hi 1b"
                   : : : "x16", "x17", "memory", "cc");
}
