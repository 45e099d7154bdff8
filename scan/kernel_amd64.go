package scan

import (
	"unsafe"

	"gleaner/blocks"
	"gleaner/internal/sys"
)

// kernelTables holds AVX2 operands for each set of four words.
type kernelTables struct {
	compress [16][8]uint32 // moves the words of a set to the front; bit 0 is word 0
	byBitmap [16][4]int64  // loads the words of a set; bit 3 is word 0
	byLength [5][4]int64   // loads so many words
	choice   kernelChoice
}

func (k *kernelTables) prepare() kernelChoice {
	if !sys.HasAVX2() {
		return plainKernels
	}
	for word := range uint32(4) {
		for length := word + 1; length <= 4; length++ {
			k.byLength[length][word] = -1
		}
	}
	for set := range 16 {
		kept := 0
		for word := range uint32(4) {
			if set>>word&1 != 0 {
				k.compress[set][2*kept], k.compress[set][2*kept+1] = 2*word, 2*word+1
				kept++
			}
			k.byBitmap[set][word] = -int64(set >> (3 - word) & 1)
		}
	}
	return vectorKernels
}

// Offsets in package blocks, which the assembler cannot see for itself.
const (
	tablesBase     = unsafe.Offsetof(blocks.Tables{}.Base)
	tablesSize     = unsafe.Offsetof(blocks.Tables{}.Size)
	tablesInfo     = unsafe.Offsetof(blocks.Tables{}.Info)
	tablesWhite    = unsafe.Offsetof(blocks.Tables{}.White)
	tablesSuspects = unsafe.Offsetof(blocks.Tables{}.Suspects)
	infoReciprocal = unsafe.Offsetof(blocks.Info{}.Reciprocal)
	infoBack       = unsafe.Offsetof(blocks.Info{}.Back)
	infoSlotSize   = unsafe.Offsetof(blocks.Info{}.SlotSize)
	infoClass      = unsafe.Offsetof(blocks.Info{}.Class)
	infoScan       = unsafe.Offsetof(blocks.Info{}.Scan)
	blockShift     = blocks.BlockShift
)

// Only the assembly reads these.
var _ = [...]uintptr{tablesBase, tablesSize, tablesInfo, tablesWhite, tablesSuspects, infoReciprocal, infoBack,
	infoSlotSize, infoClass, infoScan, blockShift, unsafe.Offsetof(batch{}.whiteBits)}

// gatherVector is gatherPlain, four words at a time.
//
//go:noescape
func gatherVector(m *Marker, k *kernelTables)

// shadeVector is shadePlain without branches. The stack has room for every candidate.
//
//go:noescape
func shadeVector(m *Marker)
