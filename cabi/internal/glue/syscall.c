// libc's syscall, which is another way to the calls that the library watches by name.
#define _GNU_SOURCE
#include <sched.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "cpu.h"
#include "glue.h"
#include "next.h"

#define CALLS(X) X(syscall)
GLEANER_PASS_ON(CALLS)

int (*gleaner_watch_epoll)(int (*call)(int, int, int, struct epoll_event *), int, int, int, struct epoll_event *);

void (*gleaner_before_raw_exit)(long number);

static int raw_epoll_ctl(int poller, int operation, int file, struct epoll_event *event) {
  return GLEANER_NEXT(syscall)(SYS_epoll_ctl, poller, operation, file, event);
}

__attribute__((used)) static long uncommon_syscall(long number, long a, long b, long c, long d, long e, long f) {
  if (number == SYS_unshare) return unshare(a);
  if (number == SYS_setns) return setns(a, b);
  if (number == SYS_epoll_ctl && gleaner_watch_epoll) return gleaner_watch_epoll(raw_epoll_ctl, a, b, c, (void *)d);
  if (number == SYS_execve) return execve((void *)a, (void *)b, (void *)c);
  if (number == SYS_execveat) return execveat(a, (void *)b, (void *)c, (void *)d, e);
  if ((number == SYS_exit || number == SYS_exit_group) && gleaner_before_raw_exit) gleaner_before_raw_exit(number);
  return GLEANER_NEXT(syscall)(number, a, b, c, d, e, f);
}

#define UNCOMMON(number) GLEANER_IF_NUMBER(number, uncommon_syscall)

// clang-format off
__asm__(".text\n.balign 4\n.globl syscall\n.type syscall, %function\nsyscall:\n.cfi_startproc\n"
        UNCOMMON(SYS_unshare) UNCOMMON(SYS_setns) UNCOMMON(SYS_epoll_ctl)
        UNCOMMON(SYS_execve) UNCOMMON(SYS_execveat) UNCOMMON(SYS_exit) UNCOMMON(SYS_exit_group)
        GLEANER_PASS_SYSCALL(next_syscall, uncommon_syscall)
        ".cfi_endproc\n.size syscall, . - syscall\n");
// clang-format on
