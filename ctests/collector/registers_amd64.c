// The only pointer is in a register, or in the red zone below the stack pointer.
#include <stdatomic.h>
#include <sys/auxv.h>

#include "witness.h"

// The assembly reveals these words into registers, waits, and stores the registers back.
hidden words[CROWD] __attribute__((aligned(64)));
hidden masks[8] __attribute__((aligned(64))) = {[0 ... 7] = HIDING_MASK};
atomic_int loaded, released;
long calls_left;
void (*callee)(size_t);

void spin_in_general(void), spin_in_red_zone(void), spin_in_xmm(void), spin_in_ymm(void), spin_in_zmm(void);
void spin_in_masks(void), spin_in_gs(void);
void call_holding_saved_registers(void);

__asm__(".pushsection .text\n"
        ".macro enter_function name\n"
        "\\name:\n"
        "  .irp r, rbx,rbp,r12,r13,r14,r15,rax\n push %\\r\n .endr\n"
        ".endm\n"
        ".macro leave_function\n"
        "  .irp r, rax,r15,r14,r13,r12,rbp,rbx\n pop %\\r\n .endr\n"
        "  ret\n"
        ".endm\n"
        ".macro spin\n"
        "  movl $1, loaded(%rip)\n"
        "1: pause\n cmpl $0, released(%rip)\n je 1b\n"
        ".endm\n"
        ".macro load move, flip, width, registers:vararg\n"
        "  .set at, 0\n"
        "  .irp r, \\registers\n"
        "    \\move words+at(%rip), %\\r\n"
        "    .if \\width > 16\n \\flip masks(%rip), %\\r, %\\r\n .else\n \\flip masks(%rip), %\\r\n .endif\n"
        "    .set at, at+\\width\n"
        "  .endr\n"
        ".endm\n"
        ".macro store move, width, registers:vararg\n"
        "  .set at, 0\n"
        "  .irp r, \\registers\n \\move %\\r, words+at(%rip)\n .set at, at+\\width\n .endr\n"
        ".endm\n"
        ".macro spinner name, move, flip, width, registers:vararg\n"
        "  enter_function \\name\n"
        "  load \\move, \\flip, \\width, \\registers\n"
        "  spin\n"
        "  store \\move, \\width, \\registers\n"
        "  leave_function\n"
        ".endm\n"

        "spinner spin_in_general, mov, xor, 8, rax,rbx,rcx,rdx,rsi,rdi,rbp,r8,r9,r10,r11,r12,r13,r14,r15\n"
        "spinner spin_in_xmm, movdqa, pxor, 16, xmm0,xmm1,xmm7,xmm15\n"
        "spinner spin_in_ymm, vmovdqa, vxorpd, 32, ymm0,ymm1,ymm7,ymm15\n"
        "spinner spin_in_zmm, vmovdqa64, vpxorq, 64, zmm0,zmm15,zmm16,zmm31\n"

        ".macro parker name, put, get\n"
        "  enter_function \\name\n"
        "  load mov, xor, 8, rax\n"
        "  \\put\n xor %eax, %eax\n"
        "  spin\n"
        "  \\get\n"
        "  store mov, 8, rax\n"
        "  leave_function\n"
        ".endm\n"
        "parker spin_in_masks, \"kmovq %rax, %k5\", \"kmovq %k5, %rax\"\n"
        "parker spin_in_gs, \"wrgsbase %rax\", \"rdgsbase %rax\"\n"

        "enter_function spin_in_red_zone\n"
        "  load mov, xor, 8, rax,rcx\n"
        "  mov %rax, -8(%rsp)\n mov %rcx, -128(%rsp)\n xor %eax, %eax\n xor %ecx, %ecx\n"
        "  spin\n"
        "  mov -8(%rsp), %rax\n mov -128(%rsp), %rcx\n"
        "  store mov, 8, rax,rcx\n"
        "leave_function\n"

        "enter_function call_holding_saved_registers\n"
        "  load mov, xor, 8, rbx,rbp,r12,r13,r14,r15\n"
        "1: mov $1000, %edi\n call *callee(%rip)\n decq calls_left(%rip)\n jnz 1b\n"
        "  store mov, 8, rbx,rbp,r12,r13,r14,r15\n"
        "leave_function\n"
        ".popsection");

#include "support/registers.h"

static void stopped_thread_general(void) { collect_during(spin_in_general, 15); }

static void stopped_thread_red_zone(void) { collect_during(spin_in_red_zone, 2); }

// A vectorised copy holds pointers in the widest registers that the processor has.
static void stopped_thread_xmm(void) { collect_during(spin_in_xmm, 4 * 2); }

static void stopped_thread_widest_vectors(void) {
  if (__builtin_cpu_supports("avx512f")) collect_during(spin_in_zmm, 4 * 8);
  else if (__builtin_cpu_supports("avx")) collect_during(spin_in_ymm, 4 * 4);
  else stopped_thread_xmm();
}

static void stopped_thread_rare_registers(void) {
  enum { HAS_FSGSBASE = 2 };
  if (__builtin_cpu_supports("avx512bw")) collect_during(spin_in_masks, 1);
  loaded = released = 0;
  if (getauxval(AT_HWCAP2) & HAS_FSGSBASE) collect_during(spin_in_gs, 1);
}

static void caller_of_gcollect(void) { collect_inside(GC_gcollect, 1, 6); }

static void caller_of_malloc(void) { collect_inside(GC_malloc, 100000, 6); }

MAIN(CASE(stopped_thread_general), CASE(stopped_thread_red_zone), CASE(stopped_thread_xmm),
     CASE(stopped_thread_widest_vectors), CASE(stopped_thread_rare_registers), CASE(caller_of_gcollect),
     CASE(caller_of_malloc))
