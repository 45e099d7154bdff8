#include "go_asm.h"
#include "textflag.h"

// func enqueue(m *Marker, count int)
//
// It loads an object's first byte, and its last or 128th. A descriptor that is no length only makes the second useless.
TEXT ·enqueue(SB), NOSPLIT, $0-16
	MOVQ m+0(FP), R8
	MOVQ count+8(FP), CX
	MOVQ (Marker_batch+batch_queued)(R8), DI
	ADDQ CX, (Marker_batch+batch_queued)(R8)
	ADDQ CX, DI
	SHLQ $4, DI
	LEAQ (Marker_batch+batch_queue)(R8)(DI*1), DI
	SHLQ $4, CX
	JEQ  done
	MOVQ (Marker_stack+stack_top)(R8), SI
	SUBQ CX, (Marker_stack+stack_top)(R8)
	MOVL $128, DX

next:
	SUBQ       $const_entrySize, SI
	SUBQ       $const_entrySize, DI
	MOVQ       Entry_Addr(SI), AX
	MOVQ       Entry_Descriptor(SI), BX
	MOVQ       AX, Entry_Addr(DI)
	MOVQ       BX, Entry_Descriptor(DI)
	CMPQ       BX, DX
	CMOVQHI    DX, BX
	PREFETCHT0 (AX)
	PREFETCHT0 -1(AX)(BX*1)
	SUBQ       $const_entrySize, CX
	JNE        next

done:
	RET
