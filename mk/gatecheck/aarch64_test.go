package gatecheck

import (
	"encoding/binary"
	"testing"
)

func TestAReturnAddressBelowTheStackPointerIsFound(t *testing.T) {
	const (
		lowerX20   = 0xd111c3f4 // sub x20, sp, #0x470
		saveAtX20  = 0xa93ffa9d // stp x29, x30, [x20, #-8]
		moveSP     = 0x9100029f // mov sp, x20
		pushLink   = 0xf81e0ffe // str x30, [sp, #-32]!
		saveBelow  = 0xf81f83fe // stur x30, [sp, #-8]
		onlyReturn = 0xd65f03c0
	)
	for name, c := range map[string]struct {
		code  []uint32
		below bool
	}{
		"a large frame as Go makes it": {[]uint32{lowerX20, saveAtX20, moveSP}, true},
		"and as mk/trim leaves it":     {[]uint32{lowerX20, moveSP, saveAtX20}, false},
		"a small frame":                {[]uint32{pushLink}, false},
		"a store under sp":             {[]uint32{saveBelow}, true},
		"no frame":                     {[]uint32{onlyReturn}, false},
	} {
		code, _ := binary.Append(nil, binary.LittleEndian, c.code)
		if got := (aarch64{}).storesBelowStack(function{code: code}); got != c.below {
			t.Errorf("%s: got %v", name, got)
		}
	}
}
