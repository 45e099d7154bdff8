// Included by registers.c.

// The parcel goes from its place through rax, and back. The spin is bounded, since the collector may be waiting for a processor.
#define HOLDER(name, features, take, give_back, ...)                                                          \
  static NOINLINE __attribute__((target(features))) void name(void *volatile *place) {                        \
    unsigned seen = collections, turns = 20000;                                                               \
    __asm__ volatile("mov (%[place]), %%rax; " take "; xor %%eax, %%eax; mov %%rax, (%[place])\n"             \
                     "1: pause; cmp %[seen], %[collections]; jne 2f; dec %[turns]; jnz 1b\n"                  \
                     "2: " give_back "; mov %%rax, (%[place])"                                                \
                     : [turns] "+r"(turns)                                                                    \
                     : [place] "r"(place), [seen] "r"(seen), [collections] "m"(collections)                   \
                     : "rax", "cc", "memory", ##__VA_ARGS__);                                                 \
  }

HOLDER(in_scratch_register, "sse2", "mov %%rax, %%r11", "mov %%r11, %%rax", "r11")
HOLDER(in_saved_register, "sse2", "mov %%rax, %%r14", "mov %%r14, %%rax", "r14")
HOLDER(in_red_zone, "sse2", "mov %%rax, -128(%%rsp)", "mov -128(%%rsp), %%rax")
HOLDER(in_mmx, "mmx", "movq %%rax, %%mm3", "movq %%mm3, %%rax; emms", "mm3")
HOLDER(in_sse, "sse2", "movq %%rax, %%xmm9", "movq %%xmm9, %%rax", "xmm9")
HOLDER(in_avx_upper_half, "avx2", "vmovq %%rax, %%xmm9; vpermq $0x15, %%ymm9, %%ymm9", "vpermq $3, %%ymm9, %%ymm9; vmovq %%xmm9, %%rax; vzeroupper", "xmm9")
HOLDER(in_avx512, "avx512f", "vmovq %%rax, %%xmm27", "vmovq %%xmm27, %%rax", "xmm27")
HOLDER(in_mask, "avx512bw", "kmovq %%rax, %%k5", "kmovq %%k5, %%rax", "k5")

// Those that every processor has come first.
static void (*const holders[])(void *volatile *) = {
    in_scratch_register, in_saved_register, in_red_zone, in_mmx, in_sse, in_avx_upper_half, in_avx512, in_mask,
};

static size_t usable_holders(void) {
  return COUNT(holders) - (__builtin_cpu_supports("avx512bw") ? 0 : __builtin_cpu_supports("avx2") ? 2 : 3);
}
