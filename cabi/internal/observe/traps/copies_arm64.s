#include "textflag.h"

// No processor's cache lines are shorter.
#define LINE 16

// func publish(start, end uintptr)
TEXT ·publish(SB), NOSPLIT|NOFRAME, $0-16
	MOVD start+0(FP), R0
	MOVD end+8(FP), R1

next:
	DC   CVAU, R0
	DSB  $11        // ISH
	WORD $0xd50b7520 // IC IVAU, R0
	ADD  $LINE, R0
	CMP  R1, R0
	BLO  next
	DSB  $11
	ISB  $15
	RET
