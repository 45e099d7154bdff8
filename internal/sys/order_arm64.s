#include "textflag.h"

TEXT ·FenceAtomic(SB), NOSPLIT|NOFRAME, $0-0
	DMB $0xb // ISH
	RET

TEXT ·FenceStores(SB), NOSPLIT|NOFRAME, $0-0
	DMB $0xa // ISHST
	RET

TEXT ·FenceLoads(SB), NOSPLIT|NOFRAME, $0-0
	DMB $0x9 // ISHLD
	RET
