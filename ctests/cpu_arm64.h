// Included by cpu.h.

// A call preserves this one. It need not preserve the scratch register, but libc's waits leave that alone.
#define KEPT_REGISTER "x25"

#define CLEAR_KEPT_REGISTER() __asm__ volatile("mov x25, #0" : : : "x25")
#define INVERT_INTO_SCRATCH_REGISTER(word) __asm__ volatile("ldr x13, %0; mvn x13, x13" : : "m"(word) : "x13")

// Clears the registers in which a call may have left an address.
#define SCRUB_REGISTERS()                                                                                                 \
  __asm__ volatile(".irp n, 0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15, 16, 17, 18\nmov x\\n, #0\n.endr"        \
                   : : : "x0", "x1", "x2", "x3", "x4", "x5", "x6", "x7", "x8", "x9", "x10", "x11", "x12", "x13", "x14", \
                     "x15", "x16", "x17", "x18")

// A system call that no library sees.
static inline long raw_syscall(long number, long a, long b, long c, long d) {
  register long x8 __asm__("x8") = number, x0 __asm__("x0") = a, x1 __asm__("x1") = b, x2 __asm__("x2") = c, x3 __asm__("x3") = d;
  __asm__ volatile("svc #0" : "+r"(x0) : "r"(x8), "r"(x1), "r"(x2), "r"(x3) : "memory");
  return x0;
}

// Writes code that loads an address, as a JIT compiler would. It takes at most 16 bytes.
static inline void emit_address(void *code, void *address) {
  const unsigned movz_x3 = 0xd2800003, movk_x3 = 0xf2800003;
  for (unsigned piece = 0; piece < 3; piece++)
    ((unsigned *)code)[piece] = (piece ? movk_x3 : movz_x3) | piece << 21 | ((unsigned long)address >> 16 * piece & 0xffff) << 5;
}
