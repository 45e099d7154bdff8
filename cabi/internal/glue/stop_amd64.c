// The processor's side of stop.c.
#define _GNU_SOURCE
#include <sys/auxv.h>
#include <ucontext.h>

#include "cpu.h"
#include "fastpath.h"
#include "stop.h"

struct gleaner_interrupted gleaner_read_context(const void *context) {
  const greg_t *registers = ((const ucontext_t *)context)->uc_mcontext.gregs;
  return (struct gleaner_interrupted){(char *)registers[REG_RIP], registers[REG_RSP], registers[REG_RAX],
                                      (void *)registers[REG_RBX]};
}

// The syscall instruction leaves its end in rcx. qemu-user's does not, so there it is put in for a while.
bool gleaner_met_in_call(void *context) {
  greg_t *registers = ((ucontext_t *)context)->uc_mcontext.gregs, pc = registers[REG_RIP];
  if (!gleaner_emulated) return registers[REG_RCX] == pc || registers[REG_RCX] == pc + 2;
  greg_t end = gleaner_code_is(pc, "\x0f\x05", 2) ? pc + 2 : gleaner_code_is(pc - 2, "\x0f\x05", 2) ? pc : 0;
  if ((gleaner_call_has_ended() && end == pc) || !end) return false;
  gleaner_thread.borrowed = registers[REG_RCX];
  registers[REG_RCX] = end;
  return true;
}

// Package resume clears rcx as it ends a call.
void gleaner_leave_call(void *context) {
  if (!gleaner_emulated) return;
  ((ucontext_t *)context)->uc_mcontext.gregs[REG_RCX] = gleaner_thread.borrowed;
  gleaner_thread.borrowed = 0;
  gleaner_note_call_ended();
}

static bool can_read_gs;

uintptr_t gleaner_segment_base(void) {
  uintptr_t base = 0;
  if (can_read_gs) __asm__ volatile("rdgsbase %0" : "=r"(base));
  return base;
}

__attribute__((visibility("hidden"))) void gleaner_on_stop_signal_with_keys(int number, void *info, void *context);

uintptr_t gleaner_stop_handler(void) {
  enum { HAS_FSGSBASE = 2 };
  can_read_gs = getauxval(AT_HWCAP2) & HAS_FSGSBASE;
  return (uintptr_t)(gleaner_has_protection_keys() ? gleaner_on_stop_signal_with_keys : gleaner_on_stop_signal);
}

#define SAVE(reg) "push %" #reg "; .cfi_adjust_cfa_offset 8; .cfi_rel_offset %" #reg ", 0\n"
#define RESTORE(reg) "pop %" #reg "; .cfi_adjust_cfa_offset -8; .cfi_restore %" #reg "\n"
// rt_sigprocmask(SIG_SETMASK, rsi, rdx, 8)
#define SET_MASK "mov $2, %edi; mov $8, %r10d; mov $14, %eax; syscall\n"

// clang-format off
__asm__(".text\n.type gleaner_issue, @function\n"
        GLEANER_LABEL(gleaner_issue) ".cfi_startproc\n"
        SAVE(rbx) SAVE(rbp) SAVE(r12) SAVE(r13) SAVE(r14) SAVE(r15)
        "push $0; .cfi_adjust_cfa_offset 8\n" // for the handler's mask
        "mov %rdi, %rbx; mov 56(%rbx), %rsi; test %rsi, %rsi; jz gleaner_issue_opens\n"
        "mov %rsp, %rdx\n" SET_MASK
        GLEANER_LABEL(gleaner_issue_opens)
        "mov 8(%rbx), %rdi; mov 16(%rbx), %rsi; mov 24(%rbx), %rdx; mov 32(%rbx), %r10; mov 40(%rbx), %r8; mov 48(%rbx), %r9\n"
        "mov (%rbx), %rax; syscall\n"
        GLEANER_LABEL(gleaner_issue_returns)
        "mov %rax, 64(%rbx); cmpq $0, (%rsp); je 1f\n"
        "mov %rsp, %rsi; xor %edx, %edx\n" SET_MASK
        "1: xor %edi, %edi; mov %rsp, %rsi\n"
        GLEANER_LABEL(gleaner_cut_issue)
        "mov %rdi, %rax; mov %rsi, %rsp; pop %rcx; .cfi_adjust_cfa_offset -8\n"
        RESTORE(r15) RESTORE(r14) RESTORE(r13) RESTORE(r12) RESTORE(rbp) RESTORE(rbx)
        "ret\n.cfi_endproc\n.size gleaner_issue, . - gleaner_issue\n");
// clang-format on

// A handler starts with every protection key denied, and the thread's stack or its call's buffer may have one.
__asm__(".text\n" GLEANER_LABEL(
    gleaner_on_stop_signal_with_keys) ".cfi_startproc\nmov %rdx, %r8; xor %eax, %eax; xor %ecx, %ecx; xor %edx, %edx; wrpkru\n"
                                      "mov %r8, %rdx; jmp gleaner_on_stop_signal\n.cfi_endproc\n");

// Unwinders and debuggers know a signal's frame by these two instructions. The nop keeps the byte
// before them, which they look up, out of any other function.
__asm__(".text\nnop\n.globl gleaner_return_from_signal\n.hidden gleaner_return_from_signal\n"
        "gleaner_return_from_signal:\nmovq $15, %rax; syscall\n");

const char gleaner_noted_return[1];
