// The first thing that Trail.Capture tries, which serves most calls and so is worth doing without the gate.
#ifndef GLEANER_EXPECTED_H
#define GLEANER_EXPECTED_H

#include "../internal/glue/fastpath.h"
#include "shared.h"

// The twin of memo.holds.
GLEANER_INLINE bool gleaner_memo_holds(const struct gleaner_memo *memo, const struct gleaner_call *call) {
  if (memo->pc != call->pc || memo->sp != call->sp || memo->entry != call->entry || (memo->bp && memo->bp != call->bp)) return false;
  const uintptr_t *stack = (const uintptr_t *)call->sp;
  uintptr_t changed = 0;
  for (const uint64_t *proof = (const uint64_t *)(memo + 1), *end = proof + memo->groups * GLEANER_PROOF_GROUP; proof < end; proof += GLEANER_PROOF_GROUP)
#pragma GCC unroll 4
    for (int i = 0; i < GLEANER_PROOF_GROUP; i++) changed |= stack[proof[i] >> GLEANER_ADDRESS_BITS] ^ proof[i];
  // The distances are left in the top bits, where no address has any.
  return changed << (64 - GLEANER_ADDRESS_BITS) == 0;
}

// Returns the number of the stack, if it is the one that the thread's trail expects, or else zero.
GLEANER_INLINE uint32_t gleaner_expected_stack(struct gleaner_memos *memos, const struct gleaner_call *call) {
  if (GLEANER_UNLIKELY(!memos || memos->unloads != *gleaner_malloc.unloads)) return 0;
  uint64_t last = (uint64_t)memos->last << 8;
  uint64_t cell = ((last << 29 | last >> 35) ^ call->pc ^ call->sp << 16) * 0x9e3779b97f4a7c15 >> (64 - GLEANER_MEMO_BITS);
  const struct gleaner_memo *memo = (const struct gleaner_memo *)&memos->words[memos->expected[cell]];
  return GLEANER_LIKELY(gleaner_memo_holds(memo, call)) ? memos->last = memo->stack : 0;
}

#endif
