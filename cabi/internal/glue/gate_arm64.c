// The crossing from C to Go. gate.c has the rest of the gate.
#include "fastpath.h"

_Static_assert(offsetof(struct gleaner_thread, entry_sp) == 8 && offsetof(struct gleaner_thread, scrub) == 16,
               "the assembly below has these offsets");

#define SAVE(a, b, at) \
  "stp " #a ", " #b ", [sp, #" #at "]; .cfi_rel_offset " #a ", " #at "; .cfi_rel_offset " #b ", " #at " + 8\n"
#define RESTORE(a, b, at) "ldp " #a ", " #b ", [sp, #" #at "]; .cfi_restore " #a "; .cfi_restore " #b "\n"
#define EACH_PAIR(X)                                                                                               \
  X(x29, x30, 32)                                                                                                  \
  X(x19, x20, 48) X(x21, x22, 64) X(x23, x24, 80) X(x25, x26, 96) X(x27, x28, 112) X(d8, d9, 128) X(d10, d11, 144) \
      X(d12, d13, 160) X(d14, d15, 176)
#define THREAD_IN_X2 \
  "adrp x2, :gottprel:gleaner_thread; ldr x2, [x2, :gottprel_lo12:gleaner_thread]; mrs x3, tpidr_el0; add x2, x2, x3\n"

// crosscall2(function, arguments) calls function(arguments) by Go's register convention, on this stack.
// The registers that it saves are the caller's roots, and entry_sp points at their frame record. Below that
// lie the earlier entry_sp and the callee's spill slot. After a collection it wipes the frames that Go used,
// which the program's later frames would otherwise expose.
//
// Go saves x29 below its stack pointer, where a signal overwrites it, so nothing here relies on that register.
// clang-format off
__asm__(".text\n.balign 16\n.globl __wrap_crosscall2\n.hidden __wrap_crosscall2\n.type __wrap_crosscall2, %function\n"
        "__wrap_crosscall2:\n"
        ".cfi_startproc\n"
        "sub sp, sp, #192; .cfi_def_cfa_offset 192\n"
        EACH_PAIR(SAVE)
        "add x29, sp, #32\n"
        THREAD_IN_X2
        "ldr x3, [x2, #8]; str x3, [sp, #24]; str x29, [x2, #8]\n"
        "adrp x28, gleaner_goroutine; add x28, x28, :lo12:gleaner_goroutine\n"
        "mov x16, x0; mov x0, x1; blr x16\n"
        THREAD_IN_X2
        "ldr x3, [sp, #24]; str x3, [x2, #8]\n"
        "ldrb w3, [x2, #16]; cbz w3, 2f\n"
        "strb wzr, [x2, #16]; mov x3, sp; sub x4, sp, #2048\n"
        "1: stp xzr, xzr, [x3, #-16]!; cmp x3, x4; b.hi 1b\n"
        "2:\n"
        EACH_PAIR(RESTORE)
        "add sp, sp, #192; .cfi_def_cfa_offset 0\n"
        "ret\n"
        ".cfi_endproc\n.size __wrap_crosscall2, . - __wrap_crosscall2\n");
// clang-format on
