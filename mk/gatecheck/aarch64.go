package gatecheck

import (
	"encoding/binary"
	"slices"
)

type aarch64 struct{}

// A word is one instruction. The checks need so few kinds that they match bits.
type word uint32

const (
	goroutineRegister = 28
	linkRegister      = 30
	stackRegister     = 31
)

func (w word) target() word { return w & 31 }
func (w word) base() word   { return w >> 5 & 31 }

func (w word) signed(low, width uint) uint64 {
	return uint64(int64(int32(w) << (32 - low - width) >> (32 - width)))
}

func (w word) isCall() bool { return w&0xfc000000 == 0x94000000 }

// loadsThrough reports whether w is an ldr of a word at a register plus less than limit.
func (w word) loadsThrough(base, limit word) bool {
	return w&0xffc00000 == 0xf9400000 && w.base() == base && w>>10&0xfff*8 < limit
}

func (aarch64) words(f function) []word {
	code := make([]word, len(f.code)/4)
	for i := range code {
		code[i] = word(binary.LittleEndian.Uint32(f.code[4*i:]))
	}
	return code
}

func (a aarch64) targets(f function) (found []uint64) {
	var pages [32]uint64
	for i, w := range a.words(f) {
		switch at := f.address + 4*uint64(i); {
		case w&0x7c000000 == 0x14000000: // b, bl
			found = append(found, at+4*w.signed(0, 26))
		case w&0x9f000000 == 0x10000000: // adr
			found = append(found, at+(w.signed(5, 19)<<2|uint64(w>>29&3)))
		case w&0x9f000000 == 0x90000000: // adrp
			pages[w.target()] = at&^0xfff + (w.signed(5, 19)<<2|uint64(w>>29&3))<<12
		case w&0xffc00000 == 0x91000000 && pages[w.base()] != 0: // add
			found = append(found, pages[w.base()]+uint64(w>>10&0xfff))
			pages[w.base()] = 0
		}
	}
	return found
}

func (a aarch64) onlyReturns(f function) bool {
	const ret = 0xd65f03c0
	return len(f.code) == 0 || a.words(f)[0] == ret
}

func (a aarch64) readsArgument(f function) bool {
	code := a.words(f)
	first := slices.IndexFunc(code, func(w word) bool { return w.isCall() || w.loadsThrough(0, 8) })
	return first >= 0 && !code[first].isCall()
}

func (a aarch64) readsStackLimit(f function) bool {
	return slices.ContainsFunc(a.words(f), func(w word) bool { return w.loadsThrough(goroutineRegister, standInSize) })
}

// storesBelowStack looks at the first store of the link register. It must move sp itself, or go through sp
// to somewhere above it, or go through a register that has just been copied to sp.
func (a aarch64) storesBelowStack(f function) bool {
	code := a.words(f)
	for i, w := range code {
		var offset uint64
		switch {
		case w&0xffe00c00 == 0xf8000c00 && w.target() == linkRegister: // str, moving its base
			return w.base() != stackRegister
		case w&0xffe00c00 == 0xf8000000 && w.target() == linkRegister: // stur
			offset = w.signed(12, 9)
		case w&0xffc00000 == 0xf9000000 && w.target() == linkRegister: // str
		case w&0xffc00000 == 0xa9000000 && w>>10&31 == linkRegister: // stp
			offset = 8*w.signed(15, 7) + 8
		default:
			continue
		}
		const copyToSP = 0x9100001f
		return int64(offset) < 0 || w.base() != stackRegister && (i == 0 || code[i-1] != copyToSP|w.base()<<5)
	}
	return false
}
