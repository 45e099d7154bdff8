#include "go_asm.h"
#include "textflag.h"
#include "slot_arm64.h"

// func enqueue(m *Marker, count int)
//
// It loads an object's first byte, and its last or 128th. A descriptor that is no length only makes the second useless.
TEXT ·enqueue(SB), NOSPLIT|NOFRAME, $0-16
	MOVD m+0(FP), R0
	MOVD count+8(FP), R1
	CBZ  R1, done
	MOVD (Marker_batch+batch_queued)(R0), R2
	ADD  R1, R2
	MOVD R2, (Marker_batch+batch_queued)(R0)
	ADD  $(Marker_batch+batch_queue), R0, R3
	ADD  R2<<4, R3
	MOVD (Marker_stack+stack_top)(R0), R4
	MOVD $128, R7

next:
	LDP.W -const_entrySize(R4), (R5, R6)
	STP.W (R5, R6), -const_entrySize(R3)
	CMP   R7, R6
	CSEL  HI, R7, R6, R6
	ADD   R5, R6
	SUB   $1, R6
	PRFM  (R5), PLDL1KEEP
	PRFM  (R6), PLDL1KEEP
	SUB   $1, R1
	CBNZ  R1, next
	MOVD  R4, (Marker_stack+stack_top)(R0)

done:
	RET

// KEEP appends a word to the R7 candidates at R6, if it points into the heap.
#define KEEP(word) \
	BIC  R3, word           \
	SUB  R1, word           \
	MOVD word, (R6)(R7<<3)  \
	CMP  R2, word           \
	CINC LO, R7, R7

// INSIDE sets to all ones the words of a vector that point into the heap. The assembler has no CMHI.
#define INSIDE(V, n) \
	VAND V18.B16, V.B16, V.B16 \
	VSUB V16.D2, V.D2, V.D2    \
	WORD $(0x6ee03400|n<<16|17<<5|n)

// func gatherNEON(m *Marker)
TEXT ·gatherNEON(SB), NOSPLIT|NOFRAME, $0-8
	MOVD m+0(FP), R0
	MOVD Marker_tables(R0), R2
	MOVD const_tablesBase(R2), R1
	MOVD const_tablesSize(R2), R2
	MOVD Marker_rule(R0), R3
	MOVD offsetRule_ignored(R3), R3
	MVN  R3, R4
	VDUP R1, V16.D2
	VDUP R2, V17.D2
	VDUP R4, V18.D2
	ADD  $(Marker_batch+batch_queue), R0, R4
	MOVD (Marker_batch+batch_queued)(R0), R5
	ADD  $(Marker_batch+batch_candidates), R0, R6
	MOVD $0, R7
	MOVD $0, R8                                    // odd entries
	MOVD Marker_Scanned(R0), R9

next:
	CBZ R5, done
	CMP $const_enoughCandidates, R7
	BHS done
	SUB $1, R5
	ADD R5<<4, R4, R12
	LDP (R12), (R10, R11)
	TST $7, R11
	BNE tagged

length:
	CMP $128, R11
	BHI long
	ADD R11, R9

words:
	TBZ    $3, R11, pairs
	MOVD.P 8(R10), R12
	KEEP(R12)
	SUB    $8, R11

pairs:
	CBZ R11, next

pair:
	LDP.P 16(R10), (R12, R13)
	KEEP(R12)
	KEEP(R13)
	SUB   $16, R11
	CBNZ  R11, pair
	B     next

long:
	CMP $const_pieceSize, R11
	BHI odd
	ADD R11, R9

	// Long ranges are often all data, so eight words are dismissed at a time.
eight:
	VLD1  (R10), [V0.D2, V1.D2, V2.D2, V3.D2]
	INSIDE(V0, 0)
	INSIDE(V1, 1)
	INSIDE(V2, 2)
	INSIDE(V3, 3)
	VORR  V1.B16, V0.B16, V0.B16
	VORR  V3.B16, V2.B16, V2.B16
	VORR  V2.B16, V0.B16, V0.B16
	VADDP V0.D2, V0.D2, V0.D2
	FMOVD F0, R12
	CBNZ  R12, words
	ADD   $64, R10
	SUB   $64, R11
	CMP   $64, R11
	BHS   eight
	B     words

tagged:
	AND  $3, R11, R12
	CMP  $3, R12
	BNE  resolved
	TBNZ $63, R11, odd
	ADD  R10, R11
	MOVD -3(R11), R11    // the descriptor is in the object
	TST  $7, R11
	BEQ  length

resolved:
	ANDS $3, R11, R12
	BEQ  partWord
	CMP  $1, R12
	BNE  odd
	SUB  $1, R11
	RBIT R11, R11
	CBZ  R11, next

bitmap:
	RBIT R11, R12
	CLZ  R12, R12
	MOVD (R10)(R12<<3), R12
	KEEP(R12)
	ADD  $8, R9
	SUB  $1, R11, R12
	AND  R12, R11
	CBNZ R11, bitmap
	B    next

partWord:
	AND $-8, R11

odd:
	ADD $(Marker_batch+batch_odd), R0, R12
	ADD R8<<4, R12
	STP (R10, R11), (R12)
	ADD $1, R8
	B   next

done:
	MOVD R5, (Marker_batch+batch_queued)(R0)
	MOVD R7, (Marker_batch+batch_candidateCount)(R0)
	MOVD R8, (Marker_batch+batch_oddCount)(R0)
	MOVD R9, Marker_Scanned(R0)
	RET

// Element R20 of one of the batch's arrays.
#define CANDIDATE  (R21)(R20<<3)
#define WHITE_WORD (R22)(R20<<3)
#define MASK       (R23)(R20<<3)
#define ADDR       (R24)(R20<<3)
#define DESCRIPTOR (R25)(R20<<3)

// func shadeScalar(m *Marker)
//
// One pass finds the candidates' slots and starts to load their white bits. Another marks them and pushes those that were white.
TEXT ·shadeScalar(SB), NOSPLIT|NOFRAME, $0-8
	MOVD m+0(FP), R0
	LOAD_TABLES
	MOVD (Marker_batch+batch_candidateCount)(R0), R19
	ADD  $(Marker_batch+batch_candidates), R0, R21
	ADD  $(Marker_batch+batch_whiteBits), R0, R22
	ADD  $(Marker_batch+batch_masks), R0, R23
	ADD  $(Marker_batch+batch_addrs), R0, R24
	ADD  $(Marker_batch+batch_descriptors), R0, R25
	MOVD $0, R20

locate:
	MOVD CANDIDATE, R8
	FIND_SLOT(suspect)
	PRFM (R9), PLDL1KEEP

located:
	MOVD R9, WHITE_WORD
	MOVD R10, MASK
	MOVD R8, ADDR
	MOVD R11, DESCRIPTOR
	ADD  $1, R20
	CMP  R19, R20
	BLO  locate

	MOVD  (Marker_stack+stack_top)(R0), R7
	MOVD  $0, R20
	MOVBU Marker_shared(R0), R12
	CBNZ  R12, markShared

markAlone:
	MOVD WHITE_WORD, R9
	MOVD MASK, R10
	MOVD ADDR, R8
	MOVD DESCRIPTOR, R11
	MOVD (R9), R12
	BIC  R10, R12, R13
	MOVD R13, (R9)
	STP  (R8, R11), (R7)
	TST  R10, R12
	CCMP NE, R11, $0, $4            // equal, if it was not white or has nothing to scan
	ADD  $const_entrySize, R7, R13
	CSEL NE, R13, R7, R7
	ADD  $1, R20
	CMP  R19, R20
	BLO  markAlone
	MOVD R7, (Marker_stack+stack_top)(R0)
	RET

markShared:
	MOVD  WHITE_WORD, R9
	MOVD  MASK, R10
	MOVD  (R9), R12
	TST   R10, R12
	BEQ   skip
	MARK_SHARED(retry, skip)
	MOVD  DESCRIPTOR, R11
	CBZ   R11, skip
	MOVD  ADDR, R8
	STP.P (R8, R11), const_entrySize(R7)

skip:
	ADD  $1, R20
	CMP  R19, R20
	BLO  markShared
	DMB  $0xb                       // the objects are read only after their marks are seen
	MOVD R7, (Marker_stack+stack_top)(R0)
	RET

suspect:
	SUSPECT
	MOVD R22, R9                    // any word of its own
	MOVD $0, R10
	B    located
