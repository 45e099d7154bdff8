// The only pointer is in a register, or has bits set that the processor does not take for part of the address.
#include <stdatomic.h>
#include <sys/auxv.h>

#include "witness.h"

// The assembly reveals these words into registers, waits, and stores the registers back.
hidden words[CROWD] __attribute__((aligned(64)));
const hidden mask = HIDING_MASK;
atomic_int loaded, released;
long calls_left;
void (*callee)(size_t);

void spin_in_general(void), spin_in_neon(void), spin_in_sve(void), call_holding_saved_registers(void);

// x16 and x17 are the scratch registers.
__asm__(".pushsection .text\n.arch_extension sve\n.balign 4\n"
        ".macro address register, symbol\n adrp \\register, \\symbol\n add \\register, \\register, :lo12:\\symbol\n.endm\n"
        ".macro each_saved move\n"
        "  .set at, 0\n"
        "  .irp r, x29,x30,x19,x20,x21,x22,x23,x24,x25,x26,x27,x28,d8,d9,d10,d11,d12,d13,d14,d15\n"
        "    \\move \\r, [sp, #at]\n .set at, at+8\n"
        "  .endr\n"
        ".endm\n"
        ".macro enter_function name\n"
        ".globl \\name\n.hidden \\name\n\\name:\n hint 34\n sub sp, sp, #160\n each_saved str\n"
        "  address x16, words\n address x17, mask\n ldr x17, [x17]\n"
        ".endm\n"
        ".macro leave_function\n each_saved ldr\n add sp, sp, #160\n ret\n.endm\n"
        ".macro spin\n"
        "  address x16, loaded\n mov w17, #1\n str w17, [x16]\n address x16, released\n"
        "1: ldr w17, [x16]\n cbz w17, 1b\n address x16, words\n"
        ".endm\n"
        ".macro load registers:vararg\n .irp r, \\registers\n ldr \\r, [x16], #8\n eor \\r, \\r, x17\n .endr\n.endm\n"
        ".macro store registers:vararg\n .irp r, \\registers\n str \\r, [x16], #8\n .endr\n.endm\n"

        "enter_function spin_in_general\n"
        "  load x0,x1,x2,x3,x4,x5,x6,x7,x8,x9,x10,x11,x12,x13,x14,x15,x18,x19,x20,x21,x22,x23,x24,x25,x26,x27,x28,x29,x30\n"
        "  spin\n"
        "  store x0,x1,x2,x3,x4,x5,x6,x7,x8,x9,x10,x11,x12,x13,x14,x15,x18,x19,x20,x21,x22,x23,x24,x25,x26,x27,x28,x29,x30\n"
        "leave_function\n"

        "enter_function spin_in_neon\n"
        "  dup v2.2d, x17\n"
        "  .irp n, 0,8,16,31\n ldr q\\n, [x16], #16\n eor v\\n\\().16b, v\\n\\().16b, v2.16b\n .endr\n"
        "  spin\n"
        "  .irp n, 0,8,16,31\n str q\\n, [x16], #16\n .endr\n"
        "leave_function\n"

        // Four words of each vector, of which NEON's registers have two.
        "enter_function spin_in_sve\n"
        "  ptrue p0.d, vl4\n dup z2.d, x17\n"
        "  .irp n, 0,8,16,31\n ld1d z\\n\\().d, p0/z, [x16]\n eor z\\n\\().d, z\\n\\().d, z2.d\n add x16, x16, #32\n .endr\n"
        "  spin\n"
        "  .irp n, 0,8,16,31\n st1d z\\n\\().d, p0, [x16]\n add x16, x16, #32\n .endr\n"
        "leave_function\n"

        "enter_function call_holding_saved_registers\n"
        "  load x19,x20,x21,x22,x23,x24,x25,x26,x27,x28\n"
        "  .irp r, d8,d9,d10,d11,d12,d13,d14,d15\n load x0\n fmov \\r, x0\n .endr\n"
        "1: mov x0, #1000\n address x16, callee\n ldr x16, [x16]\n blr x16\n"
        "  address x16, calls_left\n ldr x17, [x16]\n sub x17, x17, #1\n str x17, [x16]\n cbnz x17, 1b\n"
        "  address x16, words\n"
        "  store x19,x20,x21,x22,x23,x24,x25,x26,x27,x28,d8,d9,d10,d11,d12,d13,d14,d15\n"
        "leave_function\n"
        ".popsection");

#include "support/registers.h"

static void stopped_thread_general(void) { collect_during(spin_in_general, 29); }

static void stopped_thread_neon(void) { collect_during(spin_in_neon, 4 * 2); }

static void stopped_thread_widest_vectors(void) {
  enum { HAS_SVE = 1 << 22 };
  uint64_t words_in_a_vector = 0;
  if (getauxval(AT_HWCAP) & HAS_SVE) __asm__ volatile("cntd %0" : "=r"(words_in_a_vector));
  words_in_a_vector >= 4 ? collect_during(spin_in_sve, 4 * 4) : stopped_thread_neon();
}

static void caller_of_gcollect(void) { collect_inside(GC_gcollect, 1, 18); }

static void caller_of_malloc(void) { collect_inside(GC_malloc, 100000, 18); }

static void *untagged(uintptr_t pointer) { return (void *)(pointer << 8 >> 8); }

static NOINLINE void hold_tagged(volatile uintptr_t *places, size_t first, size_t count) {
  for (size_t i = 0; i < count; i++) places[i] = (words[first + i] ^ HIDING_MASK) | (uintptr_t)(0x5a + 37 * i) << 56;
}

static void a_tagged_pointer_keeps_its_object(void) {
  enum { EACH = CROWD / 3 };
  static volatile uintptr_t in_data[EACH];
  volatile uintptr_t on_stack[EACH], *in_heap = GC_malloc(sizeof on_stack);
  volatile uintptr_t *places[] = {in_data, on_stack, in_heap};
  new_crowd(words);
  for (size_t i = 0; i < COUNT(places); i++) hold_tagged(places[i], i * EACH, EACH);
  churn();
  for (size_t i = 0; i < COUNT(places) * EACH; i++) CHECK(is_intact(untagged(places[i / EACH][i % EACH]), i));
}

// pacia1716, which does nothing where addresses cannot be signed.
static NOINLINE uintptr_t signed_address(hidden word) {
  register uintptr_t address __asm__("x17") = word ^ HIDING_MASK, salt __asm__("x16") = 1;
  __asm__ volatile("hint 8" : "+r"(address) : "r"(salt));
  return address;
}

// As the return address of code in an object is.
static void a_signed_address_on_the_stack_keeps_its_object(void) {
  volatile uintptr_t on_stack[CROWD];
  new_crowd(words);
  for (size_t i = 0; i < CROWD; i++) on_stack[i] = signed_address(words[i]);
  churn();
  for (size_t i = 0; i < CROWD; i++) CHECK(on_stack[i] && is_intact((void *)(words[i] ^ HIDING_MASK), i));
}

MAIN(CASE(stopped_thread_general), CASE(stopped_thread_neon), CASE(stopped_thread_widest_vectors), CASE(caller_of_gcollect),
     CASE(caller_of_malloc), CASE(a_tagged_pointer_keeps_its_object), CASE(a_signed_address_on_the_stack_keeps_its_object))
