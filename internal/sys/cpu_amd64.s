#include "textflag.h"

TEXT ·ThreadPointer(SB), NOSPLIT, $0-8
	MOVQ    0(FS), AX
	TESTQ   AX, AX
	CMOVQEQ R14, AX // a Go program without libc has none, so its goroutine stands in
	MOVQ AX, ret+0(FP)
	RET

TEXT ·Pause(SB), NOSPLIT, $0-0
	PAUSE
	RET

TEXT ·Fill(SB), NOSPLIT, $0-17
	MOVQ    addr+0(FP), DI
	MOVQ    size+8(FP), CX
	MOVBLZX value+16(FP), AX
	REP; STOSB
	RET

TEXT ·CPUID(SB), NOSPLIT, $0-24
	MOVL leaf+0(FP), AX
	MOVL subleaf+4(FP), CX
	CPUID
	MOVL AX, a+8(FP)
	MOVL BX, b+12(FP)
	MOVL CX, c+16(FP)
	MOVL DX, d+20(FP)
	RET

TEXT ·enabledCPUState(SB), NOSPLIT, $0-4
	XORL CX, CX
	XGETBV
	MOVL AX, ret+0(FP)
	RET

TEXT ·moveForward(SB), NOSPLIT, $0-24
	MOVQ to+0(FP), DI
	MOVQ from+8(FP), SI
	MOVQ size+16(FP), CX
	REP; MOVSB
	RET

TEXT ·Call(SB), NOSPLIT, $0-48
	MOVQ fn+0(FP), AX
	MOVQ a+8(FP), DI
	MOVQ b+16(FP), SI
	MOVQ c+24(FP), DX
	MOVQ d+32(FP), CX
	MOVQ SP, BX
	ANDQ $-16, SP
	CALL AX
	MOVQ BX, SP
	MOVQ AX, ret+40(FP)
	RET
