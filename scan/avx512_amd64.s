#include "go_asm.h"
#include "textflag.h"
#include "shade_amd64.h"

// Lane numbers for VPERMT2Q, a byte each.
DATA lanes<>+0(SB)/8, $0x0e0c0a0806040200 // the even words of two vectors
DATA lanes<>+8(SB)/8, $0x0f0d0b0907050301 // the odd ones
DATA lanes<>+16(SB)/8, $0x0b030a0209010800 // the first halves of two vectors, interleaved
DATA lanes<>+24(SB)/8, $0x0f070e060d050c04 // the second halves
GLOBL lanes<>(SB), RODATA|NOPTR, $32

// KEEP appends to the candidates at DI those words of Z0 that point into the heap, whose base is in Z4 and size in Z5.
#define KEEP \
	VPSUBQ        Z4, Z0, Z0     \
	VPCMPUQ       $1, Z5, Z0, K2 \
	VPCOMPRESSQ.Z Z0, K2, Z0     \
	KMOVB         K2, AX         \
	POPCNTL       AX, AX         \
	VMOVDQU64     Z0, (DI)       \
	LEAQ          (DI)(AX*8), DI

// func gatherAVX512(m *Marker)
TEXT ·gatherAVX512(SB), NOSPLIT, $0-8
	MOVQ m+0(FP), R8
	MOVQ Marker_tables(R8), AX
	VPBROADCASTQ const_tablesBase(AX), Z4
	VPBROADCASTQ const_tablesSize(AX), Z5
	LEAQ (Marker_batch+batch_queue)(R8), R10
	MOVQ (Marker_batch+batch_queued)(R8), SI
	SHLQ $4, SI
	ADDQ R10, SI
	LEAQ (Marker_batch+batch_candidates)(R8), DI
	LEAQ (const_enoughCandidates*8)(DI), R11
	LEAQ (Marker_batch+batch_odd)(R8), R12
	MOVQ Marker_Scanned(R8), R13
	MOVQ $-1, R9
	VPMOVZXBQ bitOfWord<>(SB), Z6

next:
	CMPQ  SI, R10
	JLS   done
	SUBQ  $const_entrySize, SI
	MOVQ  Entry_Addr(SI), BX
	MOVQ  Entry_Descriptor(SI), CX
	TESTB $7, CX
	JNE   tagged

length:
	CMPQ CX, $64
	JHI  long
	ADDQ CX, R13

	// A masked load waits for every cache line that it spans, so a half with nothing to load is aimed at the first.
tail:
	BZHIQ      CX, R9, AX
	KMOVQ      AX, K1
	KSHIFTRQ   $32, K1, K3
	VMOVDQU8.Z (BX), K1, Y0
	LEAQ       32(BX), DX
	CMPQ       CX, $32
	CMOVQHI    DX, BX
	VMOVDQU8.Z (BX), K3, Y1
	VINSERTI64X4 $1, Y1, Z0, Z0
	KEEP

kept:
	CMPQ DI, R11
	JCS  next
	JMP  done

long:
	CMPQ CX, $const_pieceSize
	JHI  odd
	ADDQ CX, R13
	CMPQ CX, $256
	JLS  eight

	// Long ranges are often all data, so thirty-two words are dismissed at a time.
many:
	VMOVDQU64 (BX), Z0
	VMOVDQU64 64(BX), Z1
	VMOVDQU64 128(BX), Z2
	VMOVDQU64 192(BX), Z3
	VPSUBQ    Z4, Z0, Z0
	VPSUBQ    Z4, Z1, Z1
	VPSUBQ    Z4, Z2, Z2
	VPSUBQ    Z4, Z3, Z3
	VPMINUQ   Z1, Z0, Z0
	VPMINUQ   Z3, Z2, Z2
	VPMINUQ   Z2, Z0, Z0
	VPCMPUQ   $1, Z5, Z0, K2
	KORTESTB  K2, K2
	JNE       eight
	ADDQ      $256, BX
	SUBQ      $256, CX
	CMPQ      CX, $256
	JHI       many
	CMPQ      CX, $64
	JLS       tail

eight:
	VMOVDQU64 (BX), Z0
	KEEP
	ADDQ $64, BX
	SUBQ $64, CX
	CMPQ CX, $64
	JHI  eight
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
	MOVL    CX, AX
	ANDL    $3, AX
	JEQ     partWord
	CMPL    AX, $1
	JNE     odd
	DECQ    CX
	POPCNTQ CX, AX
	LEAQ    (R13)(AX*8), R13

bitmap:
	RORXQ        $56, CX, AX
	VPBROADCASTQ AX, Z0
	VPTESTMQ     Z6, Z0, K1
	VMOVDQU64.Z  (BX), K1, Z0
	KEEP
	ADDQ $64, BX
	SHLQ $8, CX
	JNE  bitmap
	JMP  kept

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

// The bit of a bitmap descriptor's top byte that stands for each word.
DATA bitOfWord<>+0(SB)/8, $0x0102040810204080
GLOBL bitOfWord<>(SB), RODATA|NOPTR, $8

#define ADDR(i)       (Marker_batch+batch_addrs+8*i)(SI)
#define DESCRIPTOR(i) (Marker_batch+batch_descriptors+8*i)(SI)

// INFOS loads the Info of four candidates' blocks. This is far quicker than a gather instruction.
#define INFO_INDEX(i) \
	SHRXQ R12, CANDIDATE(i), AX \
	ADDQ  AX, AX
#define INFOS(a, b, c, d, X, Z) \
	INFO_INDEX(a)                     \
	VMOVDQU      (R9)(AX*8), X        \
	INFO_INDEX(b)                     \
	VINSERTI32X4 $1, (R9)(AX*8), Z, Z \
	INFO_INDEX(c)                     \
	VINSERTI32X4 $2, (R9)(AX*8), Z, Z \
	INFO_INDEX(d)                     \
	VINSERTI32X4 $3, (R9)(AX*8), Z, Z

// MARK clears a candidate's white bit, and leaves its mask only if that was set.
#define MARK(i) \
	MOVQ WHITE_WORD(i), AX \
	MOVQ (R10)(AX*8), BX   \
	MOVQ MASK(i), CX       \
	ANDQ BX, CX            \
	XORQ CX, BX            \
	MOVQ BX, (R10)(AX*8)   \
	MOVQ CX, MASK(i)

// func shadeAVX512(m *Marker)
//
// Three passes take eight candidates at a time: one finds their slots, one marks them, and one pushes those that were white.
TEXT ·shadeAVX512(SB), NOSPLIT, $0-8
	MOVQ m+0(FP), R8
	MOVQ Marker_tables(R8), R11
	MOVQ const_tablesInfo(R11), R9
	MOVQ Marker_white(R8), R10
	MOVQ (Marker_batch+batch_candidateCount)(R8), DX
	LEAQ (R8)(DX*8), R13
	MOVL $const_blockShift, R12

	// The last vector is filled up with the heap's first address, and masked.
	VPXORQ    Z0, Z0, Z0
	VMOVDQU64 Z0, (Marker_batch+batch_candidates)(R13)

	VPBROADCASTQ const_tablesBase(R11), Z6
	MOVQ         Marker_rule(R8), BX
	VPBROADCASTQ offsetRule_near(BX), Z7
	XORL         AX, AX
	CMPQ         offsetRule_limit(BX), $0
	SETEQ        AX
	VPBROADCASTQ AX, Z8                       // 1 if every offset is valid
	MOVL         $1, AX
	VPBROADCASTQ AX, Z9
	MOVL         $((1<<const_blockShift)-1), AX
	VPBROADCASTQ AX, Z10
	MOVL         $0xffff, AX
	VPBROADCASTQ AX, Z11
	MOVL         $0xff000000, AX              // Info.Class
	VPBROADCASTQ AX, Z12
	VPMOVZXBQ    lanes<>+0(SB), Z13
	VPMOVZXBQ    lanes<>+8(SB), Z14
	MOVQ         R8, SI

locate:
	MOVL  $0xff, R15
	CMPQ  DX, $8
	JCC   whole
	BZHIL DX, R15, R15

whole:
	KMOVB R15, K1
	INFOS(0, 1, 2, 3, X1, Z1)
	INFOS(4, 5, 6, 7, X3, Z3)
	VMOVDQA64 Z1, Z2
	VPERMT2Q  Z3, Z13, Z1                     // Reciprocal and Back
	VPERMT2Q  Z3, Z14, Z2                     // SlotSize, Class and Scan
	VPTESTMQ  Z12, Z2, K1, K2
	KMOVB     K2, AX
	XORL      AX, R15
	JNE       suspect

suspected:
	VMOVDQU64  CANDIDATE(0), Z0
	VPSRLQ     $32, Z1, Z3
	VPSLLQ     $const_blockShift, Z3, Z3
	VPTERNLOGQ $0xf8, Z10, Z0, Z3             // offset in the span
	VPMULUDQ   Z1, Z3, Z1
	VPSRLQ     $32, Z1, Z1                    // slot
	VPSUBQ     Z3, Z0, Z0                     // the span's offset
	VPANDQ     Z11, Z2, Z4
	VPMULUDQ   Z1, Z4, Z4                     // the slot's offset in the span
	VPSRAQ     $32, Z2, Z2
	VMOVDQU64  Z2, DESCRIPTOR(0)
	VPSUBQ     Z4, Z3, Z3                     // offset in the slot
	VPADDQ     Z6, Z4, Z4
	VPADDQ     Z0, Z4, Z4
	VMOVDQU64  Z4, ADDR(0)
	VPSRLVQ    Z3, Z7, Z3
	VPTERNLOGQ $0xec, Z9, Z8, Z3              // 1 if that offset is valid
	VPSRLQ     $4, Z0, Z0
	VPADDQ     Z1, Z0, Z0                     // the white bit
	VPROLVQ.Z  Z0, Z3, K2, Z3
	VMOVDQU64  Z3, MASK(0)
	VPSRLQ     $6, Z0, Z0
	VMOVDQU64  Z0, WHITE_WORD(0)
	ADDQ       $64, SI
	SUBQ       $8, DX
	JGT        locate

	MOVQ R8, SI
	CMPB Marker_shared(R8), $0
	JNE  test

markAlone:
	MARK(0)
	MARK(1)
	MARK(2)
	MARK(3)
	MARK(4)
	MARK(5)
	MARK(6)
	MARK(7)
	ADDQ $64, SI
	CMPQ SI, R13
	JCS  markAlone

marked:
	VPMOVZXBQ lanes<>+16(SB), Z13
	VPMOVZXBQ lanes<>+24(SB), Z14
	MOVQ      (Marker_stack+stack_top)(R8), DI
	MOVQ      R8, SI

push:
	VMOVDQU64     MASK(0), Z0
	VMOVDQU64     ADDR(0), Z1
	VMOVDQU64     DESCRIPTOR(0), Z2
	VPTESTMQ      Z0, Z0, K1
	VPTESTMQ      Z2, Z2, K1, K1
	VPCOMPRESSQ.Z Z1, K1, Z1
	VPCOMPRESSQ.Z Z2, K1, Z2
	VMOVDQA64     Z1, Z3
	VPERMT2Q      Z2, Z13, Z1
	VPERMT2Q      Z2, Z14, Z3
	VMOVDQU64     Z1, (DI)
	VMOVDQU64     Z3, 64(DI)
	KMOVB         K1, AX
	POPCNTL       AX, AX
	SHLL          $4, AX
	ADDQ          AX, DI
	ADDQ          $64, SI
	CMPQ          SI, R13
	JCS           push

	MOVQ DI, (Marker_stack+stack_top)(R8)
	VZEROUPPER
	RET

	// A locked instruction waits for all before it, so the bitmaps are first read without one.
test:
	TEST(0)
	TEST(1)
	TEST(2)
	TEST(3)
	TEST(4)
	TEST(5)
	TEST(6)
	TEST(7)
	ADDQ $64, SI
	CMPQ SI, R13
	JCS  test
	MOVQ R8, SI

markShared:
	VMOVDQU64 MASK(0), Z0
	VPTESTMQ  Z0, Z0, K1
	KMOVB     K1, DX
	TESTL     DX, DX
	JEQ       nextShared

oneShared:
	TZCNTL DX, DI
	LEAQ   (SI)(DI*8), DI
	MOVQ   (Marker_batch+batch_whiteBits)(DI), AX
	TZCNTQ (Marker_batch+batch_masks)(DI), BX
	LOCK
	BTRQ   BX, (R10)(AX*8)
	JCS    won
	MOVQ   $0, (Marker_batch+batch_masks)(DI)

won:
	BLSRL DX, DX
	JNE   oneShared

nextShared:
	ADDQ $64, SI
	CMPQ SI, R13
	JCS  markShared
	JMP  marked

suspect:
	SUSPECT_ONE
	JNE suspect
	JMP suspected
