// The handler of the stop signal. host/request.go is the other side, and package resume plans the rest of an interrupted call.
#define _GNU_SOURCE
#include <errno.h>
#include <limits.h>
#include <linux/futex.h>
#include <signal.h>
#include <stdatomic.h>
#include <sys/syscall.h>
#include <time.h>
#include <ucontext.h>

#include "_cgo_export.h"
#include "fastpath.h"
#include "syscall_amd64.h"

struct control {
  _Atomic uint32_t pending, epoch;
  _Atomic uintptr_t reporter;
  uint64_t reported;
};

struct slot {
  _Atomic uintptr_t state;
  struct control *control;
};

// The twin of host.Arrival.
struct arrival {
  void *context;
  struct gleaner_elsewhere elsewhere;
};

static void stand_still(struct slot *slot, void *context) {
  if (!slot) return;
  struct control *control = slot->control;
  struct arrival arrival = {.context = context};
  gleaner_note_elsewhere(&arrival.elsewhere);
  uintptr_t asked = (uintptr_t)__builtin_thread_pointer() + 1;
  if (!atomic_compare_exchange_strong(&slot->state, &asked, (uintptr_t)&arrival)) return; // withdrawn, or for another thread
  if (atomic_fetch_sub(&control->pending, 1) == 1 || (uintptr_t)slot == gleaner_libc.summoned)
    gleaner_raw_syscall(SYS_futex, (uintptr_t)&control->pending, FUTEX_WAKE_PRIVATE, INT_MAX, 0);
  for (uint32_t epoch = control->epoch; slot->state == (uintptr_t)&arrival; epoch = control->epoch)
    gleaner_raw_syscall(SYS_futex, (uintptr_t)&control->epoch, FUTEX_WAIT_PRIVATE, epoch, 0);
}

// Comes just before the thread opens its signals again. host/leader.go may be waiting for that.
static void depart(struct slot *slot) {
  if (!slot || slot->control->reporter != (uintptr_t)__builtin_thread_pointer()) return;
  gleaner_raw_syscall(SYS_rt_sigpending, (uintptr_t)&slot->control->reported, sizeof(uint64_t), 0, 0);
  slot->control->reporter = 0;
}

#pragma GCC visibility push(hidden)
// Issues a call with signals open. If a stop comes meanwhile, its handler ends by gleaner_cut_issue, and this returns its slot.
// That handler must not return: the kernel would forget the rest of a sleep. Nor may it wait on, or handlers would pile up.
struct slot *gleaner_issue(struct gleaner_resumed *call);
_Noreturn void gleaner_cut_issue(struct slot *slot, greg_t stack_pointer);
extern const char gleaner_issue_opens[], gleaner_issue_returns[];
#pragma GCC visibility pop

_Static_assert(offsetof(struct gleaner_resumed, mask) == 56 && offsetof(struct gleaner_resumed, result) == 64,
               "the assembly below has these offsets");

#define SAVE(reg) "push %" #reg "; .cfi_adjust_cfa_offset 8; .cfi_rel_offset %" #reg ", 0\n"
#define RESTORE(reg) "pop %" #reg "; .cfi_adjust_cfa_offset -8; .cfi_restore %" #reg "\n"
#define LABEL(name) ".globl " #name "\n.hidden " #name "\n" #name ":\n"
// rt_sigprocmask(SIG_SETMASK, rsi, rdx, 8)
#define SET_MASK "mov $2, %edi; mov $8, %r10d; mov $14, %eax; syscall\n"

// clang-format off
__asm__(".text\n.type gleaner_issue, @function\n"
        LABEL(gleaner_issue) ".cfi_startproc\n"
        SAVE(rbx) SAVE(rbp) SAVE(r12) SAVE(r13) SAVE(r14) SAVE(r15)
        "push $0; .cfi_adjust_cfa_offset 8\n" // for the handler's mask
        "mov %rdi, %rbx; mov 56(%rbx), %rsi; test %rsi, %rsi; jz gleaner_issue_opens\n"
        "mov %rsp, %rdx\n" SET_MASK
        LABEL(gleaner_issue_opens)
        "mov 8(%rbx), %rdi; mov 16(%rbx), %rsi; mov 24(%rbx), %rdx; mov 32(%rbx), %r10; mov 40(%rbx), %r8; mov 48(%rbx), %r9\n"
        "mov (%rbx), %rax; syscall\n"
        LABEL(gleaner_issue_returns)
        "mov %rax, 64(%rbx); cmpq $0, (%rsp); je 1f\n"
        "mov %rsp, %rsi; xor %edx, %edx\n" SET_MASK
        "1: xor %edi, %edi; mov %rsp, %rsi\n"
        LABEL(gleaner_cut_issue)
        "mov %rdi, %rax; mov %rsi, %rsp; pop %rcx; .cfi_adjust_cfa_offset -8\n"
        RESTORE(r15) RESTORE(r14) RESTORE(r13) RESTORE(r12) RESTORE(rbp) RESTORE(rbx)
        "ret\n.cfi_endproc\n.size gleaner_issue, . - gleaner_issue\n");
// clang-format on

static void cut_any_issue(struct slot *slot, const greg_t *registers) {
  const char *pc = (const char *)registers[REG_RIP];
  if (pc < gleaner_issue_opens || pc > gleaner_issue_returns) return;
  struct gleaner_resumed *call = (struct gleaner_resumed *)registers[REG_RBX];
  call->result = pc == gleaner_issue_returns ? registers[REG_RAX] : -EINTR;
  call->stopped = 1;
  gleaner_cut_issue(slot, registers[REG_RSP]);
}

static void stop_in_call(struct slot *slot, ucontext_t *context) {
  enum { WRAPPER_FRAMES = 1024 };
  struct gleaner_resumed call = {.context = context};
  struct timespec now = {0};
  gleaner_raw_syscall(SYS_clock_gettime, CLOCK_MONOTONIC, (uintptr_t)&now, 0, 0);
  call.interrupted = now.tv_sec * 1000000000 + now.tv_nsec;
  if (gleaner_thread.wait_frame - context->uc_mcontext.gregs[REG_RSP] < WRAPPER_FRAMES) call.began = gleaner_thread.wait_began;
  for (;; slot = gleaner_issue(&call)) {
    stand_still(slot, context);
    bool goes_on = gleanerNextIssue((uintptr_t)&call);
    depart(slot);
    if (!goes_on) return;
    call.stopped = 0;
  }
}

void gleaner_on_stop_signal(int number, void *signal_info, void *context) {
  siginfo_t *info = signal_info;
  if (info->si_code != SI_USER && (info->si_code != SI_TIMER || info->si_pid != gleaner_raw_syscall(SYS_getpid, 0, 0, 0, 0))) {
    void (*previous)(int, void *, void *) = (void (*)(int, void *, void *))gleaner_libc.previous_handler;
    if (previous) previous(number, info, context);
    return;
  }
  struct slot *slot = info->si_code == SI_USER ? (struct slot *)gleaner_libc.summoned : info->si_value.sival_ptr;
  const greg_t *registers = ((ucontext_t *)context)->uc_mcontext.gregs;
  cut_any_issue(slot, registers);
  // The syscall instruction leaves its end in rcx. The library's own waits take care of themselves.
  greg_t ahead = registers[REG_RCX] - registers[REG_RIP];
  if ((ahead == 0 || ahead == 2) && !gleaner_thread.entry_sp) {
    stop_in_call(slot, context);
  } else {
    stand_still(slot, context);
    depart(slot);
  }
}

// A handler starts with every protection key denied, and the thread's stack or its call's buffer may have one.
__asm__(".text\n" LABEL(gleaner_on_stop_signal_with_keys)
        ".cfi_startproc\nmov %rdx, %r8; xor %eax, %eax; xor %ecx, %ecx; xor %edx, %edx; wrpkru\n"
        "mov %r8, %rdx; jmp gleaner_on_stop_signal\n.cfi_endproc\n");

// Unwinders and debuggers know a signal's frame by these two instructions. The nop keeps the byte
// before them, which they look up, out of any other function.
__asm__(".text\nnop\n.globl gleaner_return_from_signal\n.hidden gleaner_return_from_signal\n"
        "gleaner_return_from_signal:\nmovq $15, %rax; syscall\n");
