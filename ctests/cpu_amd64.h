// Included by cpu.h.

// A call preserves this one. It need not preserve the scratch register, but libc's waits leave that alone.
#define KEPT_REGISTER "r13"

#define CLEAR_KEPT_REGISTER() __asm__ volatile("xor %%r13d, %%r13d" : : : "r13")
#define INVERT_INTO_SCRATCH_REGISTER(word) __asm__ volatile("mov %0, %%r9; not %%r9" : : "m"(word) : "r9")

// Clears the registers in which a call may have left an address.
#define SCRUB_REGISTERS()                                                                     \
  __asm__ volatile("xor %%eax, %%eax; xor %%ecx, %%ecx; xor %%edx, %%edx; xor %%esi, %%esi;"  \
                   "xor %%edi, %%edi; xor %%r8d, %%r8d; xor %%r9d, %%r9d; xor %%r10d, %%r10d" \
                   : : : "rax", "rcx", "rdx", "rsi", "rdi", "r8", "r9", "r10")

// A system call that no library sees.
static inline long raw_syscall(long number, long a, long b, long c, long d) {
  register long fourth __asm__("r10") = d;
  __asm__ volatile("syscall" : "+a"(number) : "D"(a), "S"(b), "d"(c), "r"(fourth) : "rcx", "r11", "memory");
  return number;
}

// Writes code that loads an address, as a JIT compiler would. It takes at most 16 bytes.
static inline void emit_address(void *code, void *address) {
  __builtin_memcpy(code, "\x48\xb8", 2); // movabs
  __builtin_memcpy((char *)code + 2, &address, sizeof address);
}
