#include "textflag.h"

// The library's entry symbol (-ldflags=-E), in place of the runtime's start-up.
TEXT gleaner_no_runtime(SB), NOSPLIT|NOFRAME, $0
	RET

TEXT ·KeepG(SB), NOSPLIT, $0
	MOVQ TLS, AX
	MOVQ R14, 0(AX)(TLS*1)
	RET
