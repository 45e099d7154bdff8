#include "textflag.h"

TEXT ·threadRegister(SB), NOSPLIT|NOFRAME, $0-8
	MRS  TPIDR_EL0, R0
	CMP  $0, R0
	CSEL EQ, g, R0, R0 // a Go program without libc has none, so its goroutine stands in
	MOVD R0, ret+0(FP)
	RET

TEXT ·CodeAddress(SB), NOSPLIT|NOFRAME, $0-16
	MOVD R30, R1
	MOVD saved+0(FP), R30
	HINT $7 // XPACLRI, which does nothing where addresses cannot be signed
	MOVD R30, ret+8(FP)
	MOVD R1, R30
	RET

// YIELD takes no time on most cores.
TEXT ·Pause(SB), NOSPLIT|NOFRAME, $0-0
	ISB $15
	RET

// Go keeps the caller's frame pointer below sp, where C would overwrite it.
TEXT ·Call(SB), NOSPLIT, $0-48
	MOVD fn+0(FP), R16
	MOVD a+8(FP), R0
	MOVD b+16(FP), R1
	MOVD c+24(FP), R2
	MOVD d+32(FP), R3
	MOVD RSP, R19
	SUB  $16, R19, R4
	MOVD R4, RSP
	CALL (R16)
	MOVD R19, RSP
	MOVD R0, ret+40(FP)
	RET
