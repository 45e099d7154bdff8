// Included by cpu.h.
#include <stdint.h>

// A system call without libc's syscall, which sets errno.
static inline long gleaner_raw_syscall6(long number, uintptr_t a, uintptr_t b, uintptr_t c, uintptr_t d, uintptr_t e,
                                        uintptr_t f) {
  register uintptr_t r10 __asm__("r10") = d, r8 __asm__("r8") = e, r9 __asm__("r9") = f;
  __asm__ volatile("syscall" : "+a"(number) : "D"(a), "S"(b), "d"(c), "r"(r10), "r"(r8), "r"(r9) : "rcx", "r11", "memory");
  return number;
}

// The calling thread's pthread_t: the twin of sys.ThreadPointer.
static inline uintptr_t gleaner_self(void) { return (uintptr_t)__builtin_thread_pointer(); }

// Static TLS lies below a thread's descriptor, whose second word points at the TLS vector.
#define GLEANER_TLS_START(self, descriptor_size, static_size) ((self) + (descriptor_size) - (static_size))
#define GLEANER_TLS_END(self, descriptor_size, static_size) (self)
#define GLEANER_VECTOR_OFFSET(descriptor_size) sizeof(void *)

// The version that glibc gives __register_atfork.
#define GLEANER_ATFORK_VERSION "GLIBC_2.3.2"

// For a signal's handler. qemu-user starts one with its stack off by a word.
#define GLEANER_HANDLER __attribute__((force_align_arg_pointer))

// Where the function of a context from makecontext returns.
#define GLEANER_CONTEXT_RETURN(context) (*(uintptr_t *)(context).uc_mcontext.gregs[REG_RSP])

// Calls a function of libc's that makes the system call of the given number. Here a signal leaves all its arguments.
static inline long gleaner_call_noted(uintptr_t a, uintptr_t b, uintptr_t c, uintptr_t d, uintptr_t e, uintptr_t f,
                                      void *function, long number) {
  (void)number;
  return ((int (*)(uintptr_t, uintptr_t, uintptr_t, uintptr_t, uintptr_t, uintptr_t))function)(a, b, c, d, e, f);
}

// Assembly for the start of syscall. It leaves no frame, so that package resume can still find the number in the caller.
#define GLEANER_IF_NUMBER(number, label) "cmp $" #number ", %edi; je " #label "\n"
#define GLEANER_PASS_SYSCALL(pointer, if_null) "cmpq $0, " #pointer "(%rip); je " #if_null "\njmp *" #pointer "(%rip)\n"
