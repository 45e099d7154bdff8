// A system call without libc's syscall, which sets errno.
#ifndef GLEANER_SYSCALL_H
#define GLEANER_SYSCALL_H

#include <stdint.h>

static inline long gleaner_raw_syscall(long number, uintptr_t a, uintptr_t b, uintptr_t c, uintptr_t d) {
  register uintptr_t fourth __asm__("r10") = d;
  __asm__ volatile("syscall" : "+a"(number) : "D"(a), "S"(b), "d"(c), "r"(fourth) : "rcx", "r11", "memory");
  return number;
}

#endif
