// What the C needs of the processor. Each one's header has the same names.
#ifndef GLEANER_CPU_H
#define GLEANER_CPU_H

#ifdef __aarch64__
#include "cpu_arm64.h"
#else
#include "cpu_amd64.h"
#endif

static inline long gleaner_raw_syscall(long number, uintptr_t a, uintptr_t b, uintptr_t c, uintptr_t d) {
  return gleaner_raw_syscall6(number, a, b, c, d, 0, 0);
}

#define GLEANER_LABEL(name) ".globl " #name "\n.hidden " #name "\n" #name ":\n"

#endif
