// The processor's side of stop.c.
#define _GNU_SOURCE
#include <ucontext.h>

#include "cpu.h"
#include "stop.h"

struct gleaner_interrupted gleaner_read_context(const void *context) {
  const mcontext_t *saved = &((const ucontext_t *)context)->uc_mcontext;
  return (struct gleaner_interrupted){(char *)saved->pc, saved->sp, saved->regs[0], (void *)saved->regs[19]};
}

static bool is_system_call(uintptr_t address) { return gleaner_code_is(address, "\x01\x00\x00\xd4", 4); }

bool gleaner_met_in_call(void *context) {
  enum { CALL_NUMBERS = 1024 };
  const mcontext_t *at = &((const ucontext_t *)context)->uc_mcontext;
  bool has_ended = gleaner_call_has_ended(); // which says nothing of a call that is about to restart
  return (uint32_t)at->regs[8] < CALL_NUMBERS && (is_system_call(at->pc) || (!has_ended && is_system_call(at->pc - 4)));
}

void gleaner_leave_call(void *context) { gleaner_note_call_ended(); }

uintptr_t gleaner_segment_base(void) { return 0; }

uintptr_t gleaner_stop_handler(void) { return (uintptr_t)gleaner_on_stop_signal; }

#define SAVE(a, b, at) \
  "stp " #a ", " #b ", [sp, #" #at "]; .cfi_rel_offset " #a ", " #at "; .cfi_rel_offset " #b ", " #at " + 8\n"
#define RESTORE(a, b, at) "ldp " #a ", " #b ", [sp, #" #at "]; .cfi_restore " #a "; .cfi_restore " #b "\n"
#define EACH_PAIR(X)                                                                                               \
  X(x29, x30, 16)                                                                                                  \
  X(x19, x20, 32)                                                                                                  \
  X(x21, x22, 48) X(x23, x24, 64) X(x25, x26, 80) X(x27, x28, 96) X(d8, d9, 112) X(d10, d11, 128) X(d12, d13, 144) \
      X(d14, d15, 160)
// rt_sigprocmask(SIG_SETMASK, x1, x2, 8)
#define SET_MASK "mov x0, #2; mov x3, #8; mov x8, #135; svc #0\n"

// clang-format off
__asm__(".text\n.balign 4\n.type gleaner_issue, %function\n"
        GLEANER_LABEL(gleaner_issue) ".cfi_startproc\n"
        "sub sp, sp, #176; .cfi_def_cfa_offset 176\n"
        EACH_PAIR(SAVE)
        "add x29, sp, #16\n"
        "str xzr, [sp]\n" // for the handler's mask
        "mov x19, x0; ldr x1, [x19, #56]; cbz x1, gleaner_issue_opens\n"
        "mov x2, sp\n" SET_MASK
        GLEANER_LABEL(gleaner_issue_opens)
        "ldp x8, x0, [x19]; ldp x1, x2, [x19, #16]; ldp x3, x4, [x19, #32]; ldr x5, [x19, #48]; svc #0\n"
        GLEANER_LABEL(gleaner_issue_returns)
        "str x0, [x19, #64]; ldr x0, [sp]; cbz x0, 1f\n"
        "mov x1, sp; mov x2, #0\n" SET_MASK
        "1: mov x0, #0; mov x1, sp\n"
        GLEANER_LABEL(gleaner_cut_issue)
        "mov sp, x1\n"
        EACH_PAIR(RESTORE)
        "add sp, sp, #176; .cfi_def_cfa_offset 0\n"
        "ret\n.cfi_endproc\n.size gleaner_issue, . - gleaner_issue\n");

// Unwinders and debuggers know a signal's frame by these two instructions. The nop keeps the word
// before them, which they look up, out of any other function.
__asm__(".text\n.balign 4\nnop\n" GLEANER_LABEL(gleaner_return_from_signal) "mov x8, #139; svc #0\n");
// clang-format on
