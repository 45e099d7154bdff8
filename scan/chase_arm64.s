#include "go_asm.h"
#include "textflag.h"
#include "slot_arm64.h"

// func chase(m *Marker)
//
// It branches on each test. As the processor guesses those, only the loads of the pointers wait for each other.
TEXT ·chase(SB), NOSPLIT|NOFRAME, $0-8
	MOVD  m+0(FP), R0
	LOAD_TABLES
	MOVD  (Marker_stack+stack_top)(R0), R7
	MOVD  (Marker_stack+stack_bottom)(R0), R19
	ADD   $const_entrySize, R19
	MOVD  const_tablesSize(R2), R20
	MOVBU Marker_shared(R0), R21
	MOVD  $0, R22                              // bytes scanned
	MOVD  Marker_rule(R0), R25
	MOVD  offsetRule_ignored(R25), R25

pop:
	SUB R19, R7, R12
	CMP $(const_shallow*const_entrySize), R12
	BHS done
	LDP -const_entrySize(R7), (R23, R24)
	TST $7, R24
	BNE done
	CMP $const_smallObject, R24
	BHI done
	CMP $const_chaseBytes, R22
	BHS done
	ADD R24, R22
	SUB $const_entrySize, R7
	ADD R23, R24

next:
	CMP    R24, R23
	BHS    pop
	MOVD.P 8(R23), R16
	BIC    R25, R16
	SUB    R1, R16, R8
	CMP    R20, R8
	BHS    next
	FIND_SLOT(suspect)
	MOVD   (R9), R12
	TST    R10, R12
	BEQ    next
	CBNZ   R21, shared
	BIC    R10, R12
	MOVD   R12, (R9)

marked:
	CBZ   R11, next
	CMP   R16, R8
	BNE   interior
	STP.P (R16, R11), const_entrySize(R7)      // the same address, which is known sooner
	B     next

interior:
	STP.P (R8, R11), const_entrySize(R7)
	B     next

shared:
	MARK_SHARED(retry, next)
	DMB $0xb                                   // the object is read only after its mark is seen
	B   marked

suspect:
	SUSPECT
	B next

done:
	MOVD R7, (Marker_stack+stack_top)(R0)
	MOVD Marker_Scanned(R0), R12
	ADD  R22, R12
	MOVD R12, Marker_Scanned(R0)
	RET
