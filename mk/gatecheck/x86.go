package gatecheck

import (
	"slices"

	"golang.org/x/arch/x86/x86asm"
)

type x86 struct{}

type x86Instruction struct {
	x86asm.Inst
	end uint64
}

// disassemble skips a byte where it cannot decode, which is only in hand-written vector code.
func (x86) disassemble(f function) []x86Instruction {
	var code []x86Instruction
	for at := 0; at < len(f.code); {
		inst, err := x86asm.Decode(f.code[at:], 64)
		if err != nil {
			at++
			continue
		}
		at += inst.Len
		code = append(code, x86Instruction{inst, f.address + uint64(at)})
	}
	return code
}

func (x x86) targets(f function) (found []uint64) {
	for _, inst := range x.disassemble(f) {
		for _, arg := range inst.Args {
			if offset, ok := arg.(x86asm.Rel); ok {
				found = append(found, inst.end+uint64(offset))
			} else if memory, ok := arg.(x86asm.Mem); ok && memory.Base == x86asm.RIP {
				found = append(found, inst.end+uint64(int32(memory.Disp)))
			}
		}
	}
	return found
}

func (x x86) onlyReturns(f function) bool { return len(x.disassemble(f)) <= 1 }

func (x x86) readsArgument(f function) bool {
	for _, inst := range x.disassemble(f) {
		if memory, ok := inst.Args[1].(x86asm.Mem); ok && inst.Op == x86asm.MOV && memory.Base == x86asm.RAX {
			return true
		}
		if inst.Op == x86asm.CALL {
			break
		}
	}
	return false
}

func (x x86) readsStackLimit(f function) bool {
	return slices.ContainsFunc(x.disassemble(f), func(inst x86Instruction) bool {
		memory, ok := inst.Args[1].(x86asm.Mem)
		return ok && inst.Op == x86asm.CMP && memory.Base == x86asm.R14 && memory.Disp >= 0 && memory.Disp < standInSize
	})
}

// The call instruction pushes it.
func (x86) storesBelowStack(function) bool { return false }
