#include "go_asm.h"
#include "textflag.h"

// func chase(m *Marker)
//
// It branches on each test. As the processor guesses those, only the loads of the pointers wait for each other.
TEXT ·chase(SB), NOSPLIT, $8-8
	MOVQ m+0(FP), R8
	MOVQ Marker_tables(R8), AX
	MOVQ const_tablesInfo(AX), R9
	MOVQ Marker_white(R8), R10
	MOVQ const_tablesBase(AX), R11
	MOVQ const_tablesSize(AX), R12
	MOVQ (Marker_stack+stack_top)(R8), DI
	MOVQ $0, scanned-8(SP)

pop:
	LEAQ  -const_entrySize(DI), AX
	SUBQ  (Marker_stack+stack_bottom)(R8), AX
	CMPQ  AX, $(const_shallow*const_entrySize)
	JCC   done
	MOVQ  (Entry_Descriptor-const_entrySize)(DI), R13
	TESTB $7, R13
	JNE   done
	CMPQ  R13, $const_smallObject
	JHI   done
	MOVQ  scanned-8(SP), AX
	CMPQ  AX, $const_chaseBytes
	JCC   done
	ADDQ  R13, AX
	MOVQ  AX, scanned-8(SP)
	SUBQ  $const_entrySize, DI
	MOVQ  Entry_Addr(DI), SI
	ADDQ  SI, R13

next:
	CMPQ SI, R13
	JCC  pop
	MOVQ (SI), R15
	ADDQ $8, SI
	MOVQ R15, AX
	SUBQ R11, AX
	CMPQ AX, R12
	JCC  next

	MOVQ    AX, BX
	SHRQ    $const_blockShift, BX             // block
	MOVQ    BX, CX
	SHLQ    $4, CX
	ADDQ    R9, CX                            // its Info
	CMPB    const_infoClass(CX), $0
	JEQ     suspect
	SUBL    const_infoBack(CX), BX
	SHLQ    $const_blockShift, BX             // the span's offset
	SUBQ    BX, AX                            // offset in the span
	MOVL    const_infoReciprocal(CX), DX
	IMULQ   AX, DX
	SHRQ    $32, DX                           // slot
	MOVWLZX const_infoSlotSize(CX), R14
	IMULQ   DX, R14
	SHRQ    $4, BX
	ADDQ    DX, BX
	SHRQ    $6, BX                            // the word that has its white bit
	SUBQ    R14, AX                           // offset in the slot
	JNE     interior

valid:
	MOVQ (R10)(BX*8), AX
	BTRQ DX, AX
	JCC  next
	CMPB Marker_shared(R8), $0
	JNE  shared
	MOVQ AX, (R10)(BX*8)

marked:
	MOVLQSX const_infoScan(CX), AX
	TESTQ   AX, AX
	JEQ     next
	MOVQ    R15, Entry_Addr(DI)
	MOVQ    AX, Entry_Descriptor(DI)
	ADDQ    $const_entrySize, DI
	JMP     next

interior:
	SUBQ    AX, R15
	MOVQ    Marker_rule(R8), R14
	CMPQ    AX, offsetRule_limit(R14)
	CMOVQHI offsetRule_limit(R14), AX
	CMPB    offsetRule_valid(R14)(AX*1), $0
	JNE     valid
	JMP     next

shared:
	ANDL $63, DX
	LOCK
	BTRQ DX, (R10)(BX*8)
	JCS  marked
	JMP  next

suspect:
	MOVQ Marker_tables(R8), AX
	MOVQ const_tablesSuspects(AX), AX
	BTSQ BX, (AX)
	JMP  next

done:
	MOVQ DI, (Marker_stack+stack_top)(R8)
	MOVQ scanned-8(SP), AX
	ADDQ AX, Marker_Scanned(R8)
	RET
