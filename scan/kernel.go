package scan

import (
	"math/bits"

	"gleaner/internal/sys"
)

const (
	batchEntries = 128
	pieceSize    = 2048 // the longest range that gather takes, in bytes

	// gather stops after the entry that brings it to enoughCandidates.
	enoughCandidates = 384
	maxCandidates    = enoughCandidates + pieceSize/sys.WordSize + vectorWords

	// The kernels store whole vectors, past the end of what they keep.
	vectorWords = 8

	shallow     = 4        // the most entries that are quicker to follow one by one than in a batch
	smallObject = 128      // the longest range that chase takes, in bytes
	chaseBytes  = 16 << 10 // after which it returns
)

// batch is what the kernels hand each other.
type batch struct {
	queued         int
	candidateCount int
	oddCount       int
	queue          [batchEntries]Entry    // what gather takes, last first; the objects are on their way into the cache
	candidates     [maxCandidates]uintptr // offsets into the heap
	odd            [batchEntries]Entry    // what gather does not handle

	// The vector kernels' scratch, for each candidate.
	whiteBits, masks, addrs, descriptors, steps [maxCandidates]uintptr
}

// enqueuePlain moves count entries from the stack to the queue. Its twin also starts to load their objects.
func enqueuePlain(m *Marker, count int) {
	m.stack.top -= uintptr(count) * entrySize
	m.batch.queued += copy(m.batch.queue[m.batch.queued:], sys.Slice[Entry](m.stack.top, count))
}

// gatherPlain takes queued entries and keeps those of their words that point into the heap.
func gatherPlain(m *Marker) {
	b := &m.batch
	b.candidateCount, b.oddCount = 0, 0
	for b.queued > 0 && b.candidateCount < enoughCandidates {
		b.queued--
		e := b.queue[b.queued]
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
	if offset := word&^m.rule.ignored - uintptr(m.tables.Base); offset < m.tables.Size.Load() {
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

func (m *Marker) mayChase() bool {
	if m.stack.empty() || m.stack.len() > shallow {
		return false
	}
	d := m.stack.entries()[m.stack.len()-1].Descriptor
	return d%sys.WordSize == 0 && d <= smallObject
}

// chasePlain follows small objects for as long as the stack stays shallow.
func chasePlain(m *Marker) {
	for until := m.Scanned + chaseBytes; m.Scanned < until && m.mayChase(); {
		m.scanNow(m.stack.pop())
	}
}

type kernelChoice uint8

const (
	undecided kernelChoice = iota
	plainKernels
)

// choose waits for the first collection, as asking the processor is slow.
func (k *kernelTables) choose() {
	if k.choice == undecided {
		k.choice = k.prepare()
	}
}
