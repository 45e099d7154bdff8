// The handler of the stop signal. cabi/internal/host/stop.go is the other side.
#define _GNU_SOURCE
#include <limits.h>
#include <linux/futex.h>
#include <signal.h>
#include <stdatomic.h>
#include <sys/syscall.h>

#include "glue.h"

struct control {
  _Atomic uint32_t pending, epoch;
};

struct slot {
  _Atomic uintptr_t state;
  struct control *control;
};

// Not libc's syscall, which sets errno and may need lazy binding.
static long raw_syscall(long number, const volatile void *a, long b, long c) {
  register long no_timeout __asm__("r10") = 0;
  __asm__ volatile("syscall" : "+a"(number) : "D"(a), "S"(b), "d"(c), "r"(no_timeout) : "rcx", "r11", "memory");
  return number;
}

void gleaner_on_stop_signal(int number, void *signal_info, void *context) {
  siginfo_t *info = signal_info;
  if (info->si_code != SI_QUEUE || info->si_pid != raw_syscall(SYS_getpid, NULL, 0, 0)) {
    void (*previous)(int, void *, void *) = (void (*)(int, void *, void *))gleaner_libc.previous_handler;
    if (previous) previous(number, info, context);
    return;
  }
  struct slot *slot = info->si_value.sival_ptr;
  struct control *control = slot->control;
  uintptr_t asked = (uintptr_t)__builtin_thread_pointer() + 1;
  if (!atomic_compare_exchange_strong(&slot->state, &asked, (uintptr_t)context)) return; // withdrawn
  if (atomic_fetch_sub(&control->pending, 1) == 1) raw_syscall(SYS_futex, &control->pending, FUTEX_WAKE_PRIVATE, INT_MAX);
  for (uint32_t epoch = control->epoch; slot->state == (uintptr_t)context; epoch = control->epoch)
    raw_syscall(SYS_futex, &control->epoch, FUTEX_WAIT_PRIVATE, epoch);
}

// Unwinders and debuggers know a signal's frame by these two instructions. The nop keeps the byte
// before them, which they look up, out of any other function.
__asm__(".text\nnop\n.globl gleaner_return_from_signal\n.hidden gleaner_return_from_signal\n"
        "gleaner_return_from_signal:\nmovq $15, %rax; syscall\n");
