// The crossing from C to Go. gate.c has the rest of the gate.
#include "fastpath.h"

_Static_assert(offsetof(struct gleaner_thread, entry_sp) == 8 && offsetof(struct gleaner_thread, scrub) == 16,
               "the assembly below has these offsets");

// crosscall2(function, arguments) calls function(arguments) by Go's register convention, on this stack.
// The registers that it saves are the caller's roots. After a collection it wipes the frames that
// Go used, which the program's later frames would otherwise expose.
__asm__(".text\n.globl __wrap_crosscall2\n.hidden __wrap_crosscall2\n.type __wrap_crosscall2, @function\n"
        "__wrap_crosscall2:\n"
        ".cfi_startproc\n"
        "push %rbp; .cfi_def_cfa_offset 16; .cfi_offset %rbp, -16\n"
        "mov %rsp, %rbp; .cfi_def_cfa_register %rbp\n"
        "push %rbx; push %r12; push %r13; push %r14; push %r15\n"
        ".cfi_offset %rbx, -24; .cfi_offset %r12, -32; .cfi_offset %r13, -40; .cfi_offset %r14, -48; .cfi_offset %r15, -56\n"
        "mov gleaner_thread@gottpoff(%rip), %rcx\n"
        "push %fs:8(%rcx); mov %rsp, %fs:8(%rcx)\n"
        "sub $16, %rsp\n" // the callee's spill slot
        "lea gleaner_goroutine(%rip), %r14; xorps %xmm15, %xmm15\n"
        "mov %rsi, %rax; call *%rdi\n"
        "add $16, %rsp\n"
        "mov gleaner_thread@gottpoff(%rip), %rcx\n"
        "pop %fs:8(%rcx)\n"
        "cmpb $0, %fs:16(%rcx); je 2f\n"
        "movb $0, %fs:16(%rcx); mov $256, %ecx\n"
        "1: push $0; dec %ecx; jnz 1b\n"
        "lea -40(%rbp), %rsp\n"
        "2: pop %r15; pop %r14; pop %r13; pop %r12; pop %rbx; pop %rbp; .cfi_def_cfa %rsp, 8\n"
        "ret\n"
        ".cfi_endproc\n.size __wrap_crosscall2, . - __wrap_crosscall2\n");
