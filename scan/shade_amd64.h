// What shadeAVX2 and shadeAVX512 share. Both have the white bitmap in R10, the tables in R11 and the block shift in R12.

// Element i of the batch's arrays, from the one that SI has come to.
#define CANDIDATE(i)  (Marker_batch+batch_candidates+8*i)(SI)
#define WHITE_WORD(i) (Marker_batch+batch_whiteBits+8*i)(SI)
#define MASK(i)       (Marker_batch+batch_masks+8*i)(SI)

// TEST leaves a candidate's mask only if its white bit is set.
#define TEST(i) \
	MOVQ WHITE_WORD(i), AX \
	MOVQ (R10)(AX*8), BX   \
	ANDQ BX, MASK(i)

// SUSPECT_ONE takes a candidate from the set in R15 and notes its free block. The zero flag says that none is left.
#define SUSPECT_ONE \
	TZCNTL R15, AX                                            \
	SHRXQ  R12, (Marker_batch+batch_candidates)(SI)(AX*8), AX \
	MOVQ   const_tablesSuspects(R11), BX                      \
	BTSQ   AX, (BX)                                           \
	BLSRL  R15, R15
