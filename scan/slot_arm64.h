// What shadeScalar and chase share. Both have the marker in R0.

#define LOAD_TABLES \
	MOVD Marker_tables(R0), R2     \
	MOVD const_tablesBase(R2), R1  \
	MOVD const_tablesInfo(R2), R3  \
	MOVD Marker_white(R0), R4      \
	MOVD Marker_rule(R0), R5       \
	MOVD offsetRule_limit(R5), R6  \
	ADD  $offsetRule_valid, R5

// FIND_SLOT is the pointer test for the offset in R8. It leaves the slot's address in R8, the address of its white bit's word
// in R9, that bit in R10, or zero if the offset in the slot is not valid, and its descriptor in R11. It uses R12 to R15.
//
// The half of an Info that has the class is loaded first, and the other's address depends on it. That keeps them in order.
#define FIND_SLOT(free) \
	LSR   $const_blockShift, R8, R12        \
	ADD   R12<<4, R3, R13                   \
	MOVD  const_infoSlotSize(R13), R11      \
	TST   $0xff000000, R11                  \
	BEQ   free                              \
	EOR   R11, R11, R14                     \
	MOVD  (R13)(R14), R13                   \ // Reciprocal and Back
	SUB   R13>>32, R12                      \ // the span's first block
	SUB   R12<<const_blockShift, R8, R14    \ // offset in the span
	MOVWU R13, R13                          \
	MUL   R14, R13                          \
	LSR   $32, R13                          \ // slot
	AND   $0xffff, R11, R15                 \
	MSUB  R13, R14, R15, R14                \ // offset in the slot
	SUB   R14, R8                           \
	ADD   R1, R8                            \
	CMP   R6, R14                           \
	CSEL  HI, R6, R14, R14                  \
	MOVBU (R5)(R14), R10                    \
	LSL   R13, R10                          \
	LSR   $6, R13                           \
	ADD   R12<<6, R4, R9                    \
	ADD   R13<<3, R9                        \
	ASR   $32, R11

// SUSPECT notes the free block in R12.
#define SUSPECT \
	MOVD const_tablesSuspects(R2), R13 \
	LSR  $6, R12, R14                  \
	MOVD $1, R15                       \
	LSL  R12, R15                      \
	MOVD (R13)(R14<<3), R12            \
	ORR  R15, R12                      \
	MOVD R12, (R13)(R14<<3)

// MARK_SHARED clears the bit R10 of the word at R9, unless another marker has. It orders nothing.
#define MARK_SHARED(retry, lost) \
retry:                  \
	LDXR (R9), R12      \
	TST  R10, R12       \
	BEQ  lost           \
	BIC  R10, R12       \
	STXR R12, (R9), R13 \
	CBNZ R13, retry
