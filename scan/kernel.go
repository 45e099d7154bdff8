package scan

import (
	"math/bits"

	"gleaner/internal/sys"
)

const (
	batchEntries = 64
	pieceSize    = 2048 // the longest range that gather takes, in bytes

	// gather stops after the entry that brings it to enoughCandidates.
	enoughCandidates = 192
	maxCandidates    = enoughCandidates + pieceSize/sys.WordSize + 4 // a vector is stored whole
)

// batch is what the kernels hand each other.
type batch struct {
	floor          uintptr // gather takes no entry below this
	candidateCount int
	oddCount       int
	candidates     [maxCandidates]uintptr // offsets into the heap
	odd            [batchEntries]Entry    // what gather does not handle
	whiteBits      [maxCandidates]uint    // shadeVector's scratch
}

// gatherPlain pops entries and keeps those of their words that point into the heap.
func gatherPlain(m *Marker) {
	b := &m.batch
	b.candidateCount, b.oddCount = 0, 0
	for m.stack.top > b.floor && b.candidateCount < enoughCandidates {
		e := m.stack.pop()
		if e.Descriptor.form() == PerObject && int(e.Descriptor) >= 0 {
			e.Descriptor = e.Descriptor.fetch(e.Addr)
		}
		switch d := e.Descriptor; {
		case d%sys.WordSize == 0 && d <= pieceSize:
			for at := e.Addr; at < e.Addr+uintptr(d); at += sys.WordSize {
				m.consider(sys.Load(at))
			}
			m.Scanned += uintptr(d)
		case d.form() == Bitmap:
			for words := bits.Reverse64(uint64(d - Bitmap)); words != 0; words &= words - 1 {
				m.consider(sys.Load(e.Addr + uintptr(bits.TrailingZeros64(words))*sys.WordSize))
				m.Scanned += sys.WordSize
			}
		default:
			if d.form() == Length {
				e.Descriptor &^= sys.WordSize - 1
			}
			b.odd[b.oddCount] = e
			b.oddCount++
		}
	}
}

func (m *Marker) consider(word uintptr) {
	if offset := word - uintptr(m.tables.Base); offset < m.tables.Size.Load() {
		m.batch.candidates[m.batch.candidateCount] = offset
		m.batch.candidateCount++
	}
}

// shadePlain marks the white objects that the candidates refer to, and pushes those that need scanning.
func shadePlain(m *Marker) {
	for _, offset := range m.batch.candidates[:m.batch.candidateCount] {
		m.visit(offset)
	}
}

type kernelChoice uint8

const (
	undecided kernelChoice = iota
	plainKernels
	vectorKernels
)

// choose waits for the first collection, as asking the processor is slow.
func (k *kernelTables) choose() {
	if k.choice == undecided {
		k.choice = k.prepare()
	}
}
