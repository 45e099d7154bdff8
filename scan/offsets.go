package scan

import (
	"unsafe"

	"gleaner/blocks"
)

// Offsets in package blocks, which the assembler cannot see for itself.
const (
	tablesBase     = unsafe.Offsetof(blocks.Tables{}.Base)
	tablesSize     = unsafe.Offsetof(blocks.Tables{}.Size)
	tablesInfo     = unsafe.Offsetof(blocks.Tables{}.Info)
	tablesSuspects = unsafe.Offsetof(blocks.Tables{}.Suspects)
	infoReciprocal = unsafe.Offsetof(blocks.Info{}.Reciprocal)
	infoBack       = unsafe.Offsetof(blocks.Info{}.Back)
	infoSlotSize   = unsafe.Offsetof(blocks.Info{}.SlotSize)
	infoClass      = unsafe.Offsetof(blocks.Info{}.Class)
	infoScan       = unsafe.Offsetof(blocks.Info{}.Scan)
	blockShift     = blocks.BlockShift
)

// Only the assembly reads these.
var _ = [...]uintptr{tablesBase, tablesSize, tablesInfo, tablesSuspects, infoReciprocal, infoBack,
	infoSlotSize, infoClass, infoScan, blockShift, unsafe.Offsetof(batch{}.whiteBits), unsafe.Offsetof(batch{}.masks),
	unsafe.Offsetof(batch{}.addrs), unsafe.Offsetof(batch{}.descriptors), unsafe.Offsetof(batch{}.steps)}
