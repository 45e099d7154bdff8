#include "go_asm.h"
#include "textflag.h"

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

// PUSH_IF_MARKED keeps the entry at SI if AX is 1 and it has anything to scan.
#define PUSH_IF_MARKED \
	MOVQ       Entry_Addr(SI), BX       \
	MOVQ       Entry_Descriptor(SI), CX \
	MOVQ       BX, Entry_Addr(DI)       \
	MOVQ       CX, Entry_Descriptor(DI) \
	TESTQ      CX, CX                   \
	CMOVQEQ    CX, AX                   \
	SHLL       $4, AX                   \
	ADDQ       AX, DI                   \
	ADDQ       $const_entrySize, SI     \
	ADDQ       $8, R15

// func shadeAVX2(m *Marker)
//
// The first pass only reads the bitmaps, and writes an entry above the top of
// the stack for each white object. The second marks them, and drops repeats.
TEXT ·shadeAVX2(SB), NOSPLIT, $0-8
	MOVQ m+0(FP), R8
	MOVQ Marker_tables(R8), AX
	MOVQ const_tablesInfo(AX), R9
	MOVQ Marker_partnerWhite(R8), R10
	MOVQ const_tablesBase(AX), R11
	MOVQ Marker_rule(R8), R12
	MOVQ (Marker_stack+stack_top)(R8), DI
	LEAQ (Marker_batch+batch_whiteBits)(R8), R15
	LEAQ (Marker_batch+batch_candidates)(R8), SI
	MOVQ (Marker_batch+batch_candidateCount)(R8), AX
	LEAQ (SI)(AX*8), R13
	JMP  more

locate:
	MOVQ    (SI), AX                     // offset in the heap
	ADDQ    $8, SI
	MOVQ    AX, BX
	SHRQ    $const_blockShift, BX        // block
	MOVQ    BX, CX
	SHLQ    $4, CX
	ADDQ    R9, CX                       // its Info
	CMPB    const_infoClass(CX), $0
	JEQ     suspect
	SUBL    const_infoBack(CX), BX
	SHLQ    $const_blockShift, BX        // the span's offset
	MOVQ    AX, R14
	SUBQ    BX, R14                      // offset in the span
	MOVL    const_infoReciprocal(CX), DX
	IMULQ   R14, DX
	SHRQ    $32, DX                      // slot
	SHRQ    $4, BX
	ADDQ    DX, BX                       // its white bit
	MOVQ    BX, (R15)
	MOVWLZX const_infoSlotSize(CX), R8
	IMULQ   R8, DX
	SUBQ    DX, R14                      // offset in the slot
	ADDQ    R11, AX
	SUBQ    R14, AX
	MOVQ    AX, Entry_Addr(DI)
	MOVLQSX const_infoScan(CX), AX
	MOVQ    AX, Entry_Descriptor(DI)
	CMPQ    R14, offsetRule_limit(R12)
	CMOVQHI offsetRule_limit(R12), R14
	MOVBLZX offsetRule_valid(R12)(R14*1), DX
	MOVQ    BX, AX
	SHRQ    $6, AX
	SHRXQ   BX, (R10)(AX*8), AX
	ANDL    DX, AX
	LEAQ    (R15)(AX*8), R15
	SHLL    $4, AX
	ADDQ    AX, DI

more:
	CMPQ SI, R13
	JCS  locate

	MOVQ m+0(FP), R8
	MOVQ Marker_white(R8), R10
	MOVQ DI, R13
	MOVQ (Marker_stack+stack_top)(R8), SI
	MOVQ SI, DI
	LEAQ (Marker_batch+batch_whiteBits)(R8), R15
	CMPQ SI, R13
	JEQ  done
	CMPB Marker_shared(R8), $0
	JNE  markShared

markAlone:
	MOVQ  (R15), BX
	MOVQ  BX, DX
	SHRQ  $6, DX
	XORL  AX, AX
	MOVQ  (R10)(DX*8), CX
	BTRQ  BX, CX
	SETCS AX
	MOVQ  CX, (R10)(DX*8)
	PUSH_IF_MARKED
	CMPQ  SI, R13
	JCS   markAlone
	JMP   done

markShared:
	MOVQ  (R15), BX
	MOVQ  BX, DX
	SHRQ  $6, DX
	ANDL  $63, BX
	XORL  AX, AX
	LOCK
	BTRQ  BX, (R10)(DX*8)
	SETCS AX
	PUSH_IF_MARKED
	CMPQ  SI, R13
	JCS   markShared

done:
	MOVQ DI, (Marker_stack+stack_top)(R8)
	RET

suspect:
	MOVQ m+0(FP), R8
	MOVQ Marker_tables(R8), AX
	MOVQ const_tablesSuspects(AX), AX
	BTSQ BX, (AX)
	JMP  more
