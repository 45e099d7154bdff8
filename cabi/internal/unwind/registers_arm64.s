#include "textflag.h"

// func Unsigned(word uintptr) uintptr
TEXT ·Unsigned(SB), NOSPLIT|NOFRAME, $0-16
	MOVD R30, R1
	MOVD word+0(FP), R30
	HINT $7 // XPACLRI, which does nothing on a processor that cannot sign
	MOVD R30, ret+8(FP)
	MOVD R1, R30
	RET
