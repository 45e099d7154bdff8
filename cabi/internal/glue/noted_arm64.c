// A system call's result replaces its first argument, which package resume needs to go on with the call.
// So a call into libc that may be interrupted goes through a frame that keeps it. resume/first_arm64.go reads that.
#include "cpu.h"

// gleaner_enter_noted calls x16 with the arguments in x0 to x6, and keeps x17 for the system call whose number is in x7.
// Its frame record has a second one chained below it, whose return address is a label that nothing else has.
// clang-format off
__asm__(".text\n.balign 4\n.type gleaner_call_noted, %function\n"
        GLEANER_LABEL(gleaner_call_noted) ".cfi_startproc\n"
        "hint 34; mov x16, x6; mov x17, x0\n" // bti c
        GLEANER_LABEL(gleaner_enter_noted)
        "sub sp, sp, #48; .cfi_def_cfa_offset 48\n"
        "stp x29, x30, [sp, #32]; .cfi_offset x29, -16; .cfi_offset x30, -8\n"
        "add x29, sp, #32; adr x30, gleaner_noted_return\n"
        "stp x29, x30, [sp]; stp x17, x7, [sp, #16]; mov x29, sp\n"
        "blr x16\n"
        "ldp x29, x30, [sp, #32]; .cfi_restore x29; .cfi_restore x30\n"
        GLEANER_LABEL(gleaner_noted_return) // where no call returns
        "stp xzr, xzr, [sp, #8]\n"
        "add sp, sp, #48; .cfi_def_cfa_offset 0\n"
        "ret\n.cfi_endproc\n.size gleaner_call_noted, . - gleaner_call_noted\n");
// clang-format on
