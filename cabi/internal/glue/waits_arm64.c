//go:build !archive

// The rest of the functions whose first argument package resume may need. noted_arm64.c says why.
// They are known by their symbols alone, since libcs differ in how they declare them.
#define _GNU_SOURCE
#include <sys/syscall.h>

#include "cpu.h"
#include "next.h"

// clang-format off
#define NOTED(X)                                                                                               \
  X(poll, ppoll) X(__poll_chk, ppoll) X(select, pselect6) X(clock_nanosleep, clock_nanosleep)                  \
  X(sigwaitinfo, rt_sigtimedwait) X(semop, semop) X(msgrcv, msgrcv) X(msgsnd, msgsnd)                          \
  X(read, read) X(__read_chk, read) X(readv, readv) X(write, write) X(writev, writev)                          \
  X(recv, recvfrom) X(__recv_chk, recvfrom) X(recvfrom, recvfrom) X(__recvfrom_chk, recvfrom)                  \
  X(recvmsg, recvmsg) X(recvmmsg, recvmmsg) X(send, sendto) X(sendto, sendto) X(sendmsg, sendmsg)              \
  X(sendmmsg, sendmmsg) X(accept, accept) X(accept4, accept4) X(connect, connect)                              \
  X(sendfile, sendfile) X(sendfile64, sendfile)
// clang-format on

// __recvfrom_chk has a seventh argument, so these go straight to the assembly.
#define DEFINE(name, call)                                                                                            \
  __attribute__((used)) static void *next_##name;                                                                     \
  __attribute__((visibility("hidden"))) void gleaner_own_##name(void);                                                \
  __asm__(".text\n.balign 4\n.globl " #name "\n.type " #name ", %function\n" #name ":\n" GLEANER_LABEL(               \
      gleaner_own_##name) ".cfi_startproc\nhint 34; adr x9, gleaner_own_" #name "\n"                                  \
                          "adrp x16, next_" #name "; ldr x16, [x16, :lo12:next_" #name "]; cbz x16, find_and_retry\n" \
                          "mov x17, x0; mov x7, #" NUMBER(SYS_##call) "; b gleaner_enter_noted\n"                     \
                                                                      ".cfi_endproc\n.size " #name ", . - " #name "\n");
#define NUMBER(macro) TEXT(macro)
#define TEXT(number) #number
NOTED(DEFINE)

// What stands in for a function that this libc lacks, and so no program of its calls.
static void missing(void) { __builtin_trap(); }

#define FIND(name, call) next_##name = gleaner_find_next(#name, gleaner_own_##name) ?: (void *)missing;
__attribute__((constructor, used)) static void find_next_functions(void) { NOTED(FIND) }

// For a caller that comes before the constructor. x9 has where to begin again.
// clang-format off
__asm__(".text\n.balign 4\nfind_and_retry:\n.cfi_startproc\n"
        "stp x29, x30, [sp, #-80]!; .cfi_def_cfa_offset 80; .cfi_offset x29, -80; .cfi_offset x30, -72; mov x29, sp\n"
        "stp x0, x1, [sp, #16]; stp x2, x3, [sp, #32]; stp x4, x5, [sp, #48]; stp x6, x9, [sp, #64]\n"
        "bl find_next_functions\n"
        "ldp x0, x1, [sp, #16]; ldp x2, x3, [sp, #32]; ldp x4, x5, [sp, #48]; ldp x6, x16, [sp, #64]\n"
        "ldp x29, x30, [sp], #80; .cfi_def_cfa_offset 0; .cfi_restore x29; .cfi_restore x30\n"
        "br x16\n.cfi_endproc\n");
// clang-format on
