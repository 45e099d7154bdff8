// Included by registers.c.
#include <sys/auxv.h>

// The parcel goes from its place through x9, and back. The spin is bounded, since the collector may be waiting for a processor.
#define HOLDER(name, take, give_back, ...)                                                         \
  static NOINLINE void name(void *volatile *place) {                                               \
    unsigned seen = collections, turns = 20000;                                                    \
    __asm__ volatile("ldr x9, [%[place]]\n" take "\nmov x9, #0; str x9, [%[place]]\n"              \
                     "1: isb; ldr w9, %[collections]; cmp w9, %w[seen]; b.ne 2f\n"                 \
                     "subs %w[turns], %w[turns], #1; b.ne 1b\n"                                    \
                     "2: " give_back "\nstr x9, [%[place]]"                                        \
                     : [turns] "+&r"(turns)                                                        \
                     : [place] "r"(place), [seen] "r"(seen), [collections] "Q"(collections)        \
                     : "x9", "cc", "memory", __VA_ARGS__);                                         \
  }

HOLDER(in_scratch_register, "mov x17, x9", "mov x9, x17", "x17")
HOLDER(in_saved_register, "mov x28, x9", "mov x9, x28", "x28")
HOLDER(in_link_register, "mov x30, x9", "mov x9, x30", "x30")
HOLDER(in_saved_vector, "fmov d9, x9", "fmov x9, d9", "v9")
HOLDER(in_upper_half, "mov v27.d[1], x9", "mov x9, v27.d[1]; movi v27.2d, #0", "v27")
// The parcel is the last word of the register, however long that is.
HOLDER(in_sve, ".arch_extension sve\nmov z5.d, #0; insr z5.d, x9; rev z5.d, z5.d", "rev z5.d, z5.d; fmov x9, d5; mov z5.d, #0", "v5")

// Those that every processor has come first.
static void (*const holders[])(void *volatile *) = {
    in_scratch_register, in_saved_register, in_link_register, in_saved_vector, in_upper_half, in_sve,
};

static size_t usable_holders(void) { return COUNT(holders) - !(getauxval(AT_HWCAP) & HWCAP_SVE); }
