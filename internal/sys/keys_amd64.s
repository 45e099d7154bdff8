#include "textflag.h"

TEXT ·swapKeys(SB), NOSPLIT, $0-12
	XORL CX, CX
	RDPKRU
	MOVL AX, ret+8(FP)
	MOVL rights+0(FP), AX
	WRPKRU
	RET
