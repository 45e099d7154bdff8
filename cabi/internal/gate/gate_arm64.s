#include "textflag.h"

// The library's entry symbol (-ldflags=-E), in place of the runtime's start-up.
TEXT gleaner_no_runtime(SB), NOSPLIT|NOFRAME, $0
	RET

// Here g stays in its register.
TEXT ·KeepG(SB), NOSPLIT|NOFRAME, $0
	RET
