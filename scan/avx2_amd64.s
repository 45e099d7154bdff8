#include "go_asm.h"
#include "textflag.h"
#include "shade_amd64.h"

// KEEP appends to the candidates at DI the words of Y0 that point into the heap.
// AVX2 compares only signed numbers, so Y4 and Y5 carry a flipped top bit, as Y6 is.
#define KEEP \
	VPSUBQ    Y4, Y0, Y0                       \
	VPCMPGTQ  Y0, Y5, Y1                       \
	VMOVMSKPD Y1, AX                           \
	VPXOR     Y6, Y0, Y0                       \
	SHLL      $5, AX                           \
	VMOVDQU   kernelTables_compress(R9)(AX*1), Y1 \
	VPERMD    Y0, Y1, Y0                       \
	POPCNTL   AX, AX                           \
	VMOVDQU   Y0, (DI)                         \
	LEAQ      (DI)(AX*8), DI

// Some processors drop most of a burst of prefetches such as enqueue's, so both kernels repeat them at their own pace.
// LOOK_AHEAD does so for an entry further down the queue at R10 than the one at SI.
#define LOOK_AHEAD \
	LEAQ       (-20*const_entrySize)(SI), CX \
	CMPQ       CX, R10                       \
	CMOVQCS    R10, CX                       \
	MOVQ       Entry_Addr(CX), AX            \
	MOVBLZX    Entry_Descriptor(CX), BX      \
	PREFETCHT0 (AX)                          \
	PREFETCHT0 -1(AX)(BX*1)

// func gatherAVX2(m *Marker, k *kernelTables)
TEXT ·gatherAVX2(SB), NOSPLIT, $0-16
	MOVQ m+0(FP), R8
	MOVQ k+8(FP), R9
	MOVQ Marker_tables(R8), AX
	VPCMPEQQ     Y6, Y6, Y6
	VPSLLQ       $63, Y6, Y6
	VPBROADCASTQ const_tablesBase(AX), Y4
	VPBROADCASTQ const_tablesSize(AX), Y5
	VPXOR        Y6, Y4, Y4
	VPXOR        Y6, Y5, Y5
	LEAQ (Marker_batch+batch_queue)(R8), R10
	MOVQ (Marker_batch+batch_queued)(R8), SI
	SHLQ $4, SI
	ADDQ R10, SI
	LEAQ (Marker_batch+batch_candidates)(R8), DI
	LEAQ (const_enoughCandidates*8)(DI), R11
	LEAQ (Marker_batch+batch_odd)(R8), R12
	MOVQ Marker_Scanned(R8), R13

next:
	CMPQ SI, R10
	JLS  done
	CMPQ DI, R11
	JCC  done
	SUBQ $const_entrySize, SI
	LOOK_AHEAD
	MOVQ Entry_Addr(SI), BX
	MOVQ Entry_Descriptor(SI), CX
	TESTB $7, CX
	JNE  tagged

length:
	CMPQ CX, $32
	JHI  long
	ADDQ CX, R13

tail:
	VMOVDQU    kernelTables_byLength(R9)(CX*4), Y1
	VPMASKMOVQ (BX), Y1, Y0
	KEEP
	JMP next

long:
	CMPQ CX, $const_pieceSize
	JHI  odd
	ADDQ CX, R13
	CMPQ CX, $128
	JLS  four

	// Long ranges are often all data, so sixteen words are dismissed at a time.
sixteen:
	VMOVDQU  (BX), Y0
	VMOVDQU  32(BX), Y1
	VMOVDQU  64(BX), Y2
	VMOVDQU  96(BX), Y3
	VPSUBQ   Y4, Y0, Y0
	VPSUBQ   Y4, Y1, Y1
	VPSUBQ   Y4, Y2, Y2
	VPSUBQ   Y4, Y3, Y3
	VPCMPGTQ Y0, Y5, Y0
	VPCMPGTQ Y1, Y5, Y1
	VPCMPGTQ Y2, Y5, Y2
	VPCMPGTQ Y3, Y5, Y3
	VPOR     Y1, Y0, Y0
	VPOR     Y3, Y2, Y2
	VPOR     Y2, Y0, Y0
	VMOVMSKPD Y0, AX
	TESTL    AX, AX
	JNE      four
	ADDQ     $128, BX
	SUBQ     $128, CX
	CMPQ     CX, $128
	JHI      sixteen
	CMPQ     CX, $32
	JLS      tail

four:
	VMOVDQU (BX), Y0
	KEEP
	ADDQ $32, BX
	SUBQ $32, CX
	CMPQ CX, $32
	JHI  four
	JMP  tail

tagged:
	MOVQ  CX, AX
	NOTL  AX
	TESTB $3, AX
	JNE   resolved
	TESTQ CX, CX
	JMI   odd
	MOVQ  -3(BX)(CX*1), CX // the descriptor is in the object
	TESTB $7, CX
	JEQ   length

resolved:
	MOVL CX, AX
	ANDL $3, AX
	JEQ  partWord
	CMPL AX, $1
	JNE  odd
	DECQ CX
	POPCNTQ CX, AX
	LEAQ (R13)(AX*8), R13

bitmap:
	MOVQ CX, AX
	SHRQ $60, AX
	SHLL $5, AX
	VMOVDQU    kernelTables_byBitmap(R9)(AX*1), Y1
	VPMASKMOVQ (BX), Y1, Y0
	KEEP
	ADDQ $32, BX
	SHLQ $4, CX
	JNE  bitmap
	JMP  next

partWord:
	ANDQ $-8, CX

odd:
	MOVQ BX, Entry_Addr(R12)
	MOVQ CX, Entry_Descriptor(R12)
	ADDQ $const_entrySize, R12
	JMP  next

done:
	SUBQ R10, SI
	SHRQ $4, SI
	MOVQ SI, (Marker_batch+batch_queued)(R8)
	MOVQ R13, Marker_Scanned(R8)
	LEAQ (Marker_batch+batch_candidates)(R8), AX
	SUBQ AX, DI
	SHRQ $3, DI
	MOVQ DI, (Marker_batch+batch_candidateCount)(R8)
	LEAQ (Marker_batch+batch_odd)(R8), AX
	SUBQ AX, R12
	SHRQ $4, R12
	MOVQ R12, (Marker_batch+batch_oddCount)(R8)
	VZEROUPPER
	RET

#define STEP(i) (Marker_batch+batch_steps+8*i)(SI)

// Interleaving four addresses with their descriptors gives the even entries in one vector, and the odd in another.
#define EVEN_ENTRY(i) (Marker_batch+batch_addrs+8*i)(SI)
#define ODD_ENTRY(i)  (Marker_batch+batch_descriptors+8*(i-1))(SI)

// INFOS loads the Info of two candidates' blocks.
#define INFOS(a, b, X, Y) \
	SHRXQ       R12, CANDIDATE(a), AX \
	SHRXQ       R12, CANDIDATE(b), BX \
	ADDQ        AX, AX                \
	ADDQ        BX, BX                \
	VMOVDQU     (R9)(AX*8), X         \
	VINSERTI128 $1, (R9)(BX*8), Y, Y

#define BROADCAST(value, X, Y) \
	MOVQ         value, AX \
	VMOVQ        AX, X     \
	VPBROADCASTQ X, Y

// PUSH keeps a candidate's entry on the stack, and starts to load its object, if the zero flag is clear
// and it has anything to scan. With the flag set, CX is zero.
#define PUSH(i, ENTRY) \
	CMOVQNE    STEP(i), CX  \
	VMOVDQU    ENTRY(i), X0 \
	VMOVDQU    X0, (DI)     \
	MOVQ       DI, AX       \
	TESTL      CX, CX       \
	CMOVQNE    ENTRY(i), AX \
	PREFETCHT1 (AX)         \
	ADDQ       CX, DI

// MARK clears a candidate's white bit, and pushes it if that was set.
#define MARK(i, ENTRY) \
	MOVQ  WHITE_WORD(i), AX \
	MOVQ  (R10)(AX*8), BX   \
	MOVQ  MASK(i), CX       \
	ANDNQ BX, CX, DX        \
	MOVQ  DX, (R10)(AX*8)   \
	ANDQ  BX, CX            \
	PUSH(i, ENTRY)

// MARK_SHARED is MARK with a locked instruction, for a candidate that TEST found white.
#define MARK_SHARED(i, ENTRY, skip) \
	TZCNTQ MASK(i), BX       \
	JCS    skip              \
	MOVQ   WHITE_WORD(i), AX \
	LOCK                     \
	BTRQ   BX, (R10)(AX*8)   \
	SBBQ   CX, CX            \
	PUSH(i, ENTRY)           \
skip:

// func shadeAVX2(m *Marker)
//
// Two passes take four candidates at a time: one finds their slots, and one marks them and pushes those that were white.
TEXT ·shadeAVX2(SB), NOSPLIT, $0-8
	MOVQ m+0(FP), R8
	MOVQ Marker_tables(R8), R11
	MOVQ const_tablesInfo(R11), R9
	MOVQ Marker_white(R8), R10
	MOVQ (Marker_batch+batch_candidateCount)(R8), DX
	LEAQ (R8)(DX*8), R13
	MOVL $const_blockShift, R12

	// The last vector is filled up with repeats, which are no longer white by their turn.
	VPBROADCASTQ (Marker_batch+batch_candidates-8)(R13), Y0
	VMOVDQU      Y0, (Marker_batch+batch_candidates)(R13)

	VPBROADCASTQ const_tablesBase(R11), Y6
	MOVQ         Marker_rule(R8), BX
	VPBROADCASTQ offsetRule_near(BX), Y7
	VPBROADCASTQ offsetRule_limit(BX), Y8
	VPXOR        Y14, Y14, Y14
	VPCMPEQQ     Y14, Y8, Y8                  // all ones if every offset is valid
	BROADCAST($63, X9, Y9)
	BROADCAST($((1<<const_blockShift)-1), X10, Y10)
	BROADCAST($0xffff, X11, Y11)
	BROADCAST($0xff000000, X12, Y12)          // Info.Class
	BROADCAST($const_entrySize, X13, Y13)
	MOVQ         R8, SI

locate:
	INFOS(0, 2, X3, Y3)
	INFOS(1, 3, X4, Y4)
	VPUNPCKLQDQ Y4, Y3, Y1                    // Reciprocal and Back
	VPUNPCKHQDQ Y4, Y3, Y2                    // SlotSize, Class and Scan
	VPAND       Y12, Y2, Y5
	VPCMPEQQ    Y14, Y5, Y5                   // all ones in a free block
	VMOVMSKPD   Y5, R15
	TESTL       R15, R15
	JNE         suspect

suspected:
	VMOVDQU     CANDIDATE(0), Y0
	VPSRLQ      $32, Y1, Y3
	VPSLLQ      $const_blockShift, Y3, Y3
	VPAND       Y10, Y0, Y4
	VPOR        Y4, Y3, Y3                    // offset in the span
	VPMULUDQ    Y1, Y3, Y1
	VPSRLQ      $32, Y1, Y1                   // slot
	VPSUBQ      Y3, Y0, Y0                    // the span's offset
	VPAND       Y11, Y2, Y4
	VPMULUDQ    Y1, Y4, Y4                    // the slot's offset in the span
	VPSUBQ      Y4, Y3, Y3                    // offset in the slot
	VPADDQ      Y6, Y4, Y4
	VPADDQ      Y0, Y4, Y4                    // the slot's address
	VPSRLVQ     Y3, Y7, Y3
	VPOR        Y8, Y3, Y3
	VPANDN      Y3, Y5, Y3
	VPSLLQ      $63, Y3, Y3                   // the top bit, if that offset is valid
	VPANDN      Y9, Y1, Y5
	VPSRLVQ     Y5, Y3, Y3
	VMOVDQU     Y3, MASK(0)
	VPSRLQ      $4, Y0, Y0
	VPADDQ      Y1, Y0, Y0                    // the white bit
	VPSRLQ      $6, Y0, Y0
	VMOVDQU     Y0, WHITE_WORD(0)
	VPSRAD      $31, Y2, Y3
	VPSRLQ      $32, Y2, Y2
	VPBLENDD    $0xaa, Y3, Y2, Y2             // the descriptor
	VPCMPEQQ    Y14, Y2, Y3
	VPANDN      Y13, Y3, Y3
	VMOVDQU     Y3, STEP(0)
	VPUNPCKLQDQ Y2, Y4, Y0
	VPUNPCKHQDQ Y2, Y4, Y1
	VMOVDQU     Y0, EVEN_ENTRY(0)
	VMOVDQU     Y1, ODD_ENTRY(1)
	ADDQ        $32, SI
	CMPQ        SI, R13
	JCS         locate

	MOVQ (Marker_stack+stack_top)(R8), DI
	MOVQ R8, SI
	CMPB Marker_shared(R8), $0
	JNE  test

markAlone:
	MARK(0, EVEN_ENTRY)
	MARK(1, ODD_ENTRY)
	MARK(2, EVEN_ENTRY)
	MARK(3, ODD_ENTRY)
	ADDQ $32, SI
	CMPQ SI, R13
	JCS  markAlone

done:
	MOVQ DI, (Marker_stack+stack_top)(R8)
	VZEROUPPER
	RET

	// A locked instruction waits for all before it, so the bitmaps are first read without one.
test:
	TEST(0)
	TEST(1)
	TEST(2)
	TEST(3)
	ADDQ $32, SI
	CMPQ SI, R13
	JCS  test
	MOVQ R8, SI

markShared:
	MARK_SHARED(0, EVEN_ENTRY, skip0)
	MARK_SHARED(1, ODD_ENTRY, skip1)
	MARK_SHARED(2, EVEN_ENTRY, skip2)
	MARK_SHARED(3, ODD_ENTRY, skip3)
	ADDQ $32, SI
	CMPQ SI, R13
	JCS  markShared
	JMP  done

suspect:
	SUSPECT_ONE
	JNE suspect
	JMP suspected
