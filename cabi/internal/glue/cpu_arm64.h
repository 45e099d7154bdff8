// Included by cpu.h.
#include <pthread.h>
#include <stdint.h>

// A system call without libc's syscall, which sets errno.
static inline long gleaner_raw_syscall6(long number, uintptr_t a, uintptr_t b, uintptr_t c, uintptr_t d, uintptr_t e,
                                        uintptr_t f) {
  register uintptr_t x8 __asm__("x8") = number, x0 __asm__("x0") = a, x1 __asm__("x1") = b, x2 __asm__("x2") = c,
                        x3 __asm__("x3") = d, x4 __asm__("x4") = e, x5 __asm__("x5") = f;
  __asm__ volatile("svc #0" : "+r"(x0) : "r"(x8), "r"(x1), "r"(x2), "r"(x3), "r"(x4), "r"(x5) : "memory");
  return x0;
}

// The calling thread's pthread_t: the twin of sys.ThreadPointer.
static inline uintptr_t gleaner_self(void) { return (uintptr_t)pthread_self(); }

// Static TLS lies above a thread's descriptor, and its first word points at the TLS vector.
#define GLEANER_TLS_START(self, descriptor_size, static_size) ((self) + (descriptor_size))
#define GLEANER_TLS_END(self, descriptor_size, static_size) ((self) + (descriptor_size) + (static_size))
#define GLEANER_VECTOR_OFFSET(descriptor_size) (descriptor_size)

// The version that glibc gives __register_atfork.
#define GLEANER_ATFORK_VERSION "GLIBC_2.17"

// For a signal's handler.
#define GLEANER_HANDLER

// Where the function of a context from makecontext returns. From glibc 2.41 on, the context starts just before that, and calls it.
#define GLEANER_CONTEXT_RETURN(context) ((context).uc_mcontext.regs[30] ?: (context).uc_mcontext.pc)

// Calls a function of libc's that passes its first argument on to the system call of the given number. See noted_arm64.c.
__attribute__((visibility("hidden"))) long gleaner_call_noted(uintptr_t a, uintptr_t b, uintptr_t c, uintptr_t d, uintptr_t e,
                                                              uintptr_t f, void *function, long number);

// Assembly for the start of syscall. A clone may return twice on one stack, so it gets no frame.
#define GLEANER_IF_NUMBER(number, label) "cmp w0, #" #number "; b.ne 1f; b " #label "\n1:\n"
#define GLEANER_PASS_SYSCALL(pointer, if_null)                                                 \
  "adrp x16, " #pointer "; ldr x16, [x16, :lo12:" #pointer "]; cbnz x16, 1f; b " #if_null "\n" \
  "1: cmp w0, #220; b.eq 2f; cmp w0, #435; b.eq 2f\n"                                          \
  "mov x17, x1; mov w7, w0; b gleaner_enter_noted\n2: br x16\n"
