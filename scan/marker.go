package scan

import (
	"math/bits"
	"sync/atomic"

	"gleaner/blocks"
	"gleaner/internal/sys"
)

// Marker is one thread's means of marking.
type Marker struct {
	stack  stack
	tracer *Tracer
	tables *blocks.Tables
	rule   *offsetRule
	white  uintptr // the bitmap that it marks in
	shared bool    // others mark there too, so marks are set atomically
	pair   pairing

	// Scanned counts the bytes that this marker has scanned.
	Scanned uintptr

	batch batch
	offer offer
}

func (m *Marker) init(t *Tracer) bool {
	m.tracer, m.tables, m.rule = t, &t.space.Tables, &t.offsets
	m.white = m.tables.White
	return m.stack.grow(1, t.stackLimit)
}

func (m *Marker) reserve(n int) bool {
	return m.stack.room() >= n || m.stack.grow(n, m.tracer.stackLimit)
}

func (m *Marker) push(e Entry) bool {
	if !m.reserve(1) {
		return false
	}
	m.stack.push(e)
	return true
}

// PushRange has r scanned before marking ends, as if it were part of an object.
func (m *Marker) PushRange(r sys.Range) {
	if r = r.Words(); r.Empty() {
		return
	}
	if e := (Entry{r.Lo, Descriptor(r.Len())}); !m.push(e) {
		m.scanNow(e)
	}
}

// ScanRange marks at once what the words of r refer to, as if it were part of an object.
func (m *Marker) ScanRange(r sys.Range) { m.scanWith(r, &m.tracer.offsets) }

// ScanStack marks at once whatever the words of r point into, at any offset.
func (m *Marker) ScanStack(r sys.Range) { m.scanWith(r, &m.tracer.anyOffset) }

func (m *Marker) scanWith(r sys.Range, rule *offsetRule) {
	m.tracer.kernels.choose()
	m.rule = rule
	for r = r.Words(); !r.Empty(); r.Lo += pieceSize {
		m.batch.queue[0], m.batch.queued = Entry{r.Lo, Descriptor(min(r.Len(), pieceSize))}, 1
		m.gather()
		m.shade()
	}
	m.rule = &m.tracer.offsets
}

// MarkWord marks what word refers to, as if it were read from an object.
func (m *Marker) MarkWord(word uintptr) {
	base, size := uintptr(m.tables.Base), m.tables.Size.Load()
	if word-base < size {
		m.visit(word - base)
	}
	if plain := m.tracer.Tags.Strip(word); plain != word && plain-base < size {
		m.visit(plain - base)
	}
}

// MarkObject marks o and has it scanned, unless it is marked already.
func (m *Marker) MarkObject(o blocks.Object) {
	if o.Mark() {
		m.PushContents(o)
	}
}

// PushContents has o scanned, whether or not it is marked. It reports false if, for want of room, it did that at once.
func (m *Marker) PushContents(o blocks.Object) bool {
	if e := (Entry{uintptr(o.Addr()), Descriptor(o.Info().Scan)}); e.Descriptor != 0 && !m.push(e) {
		m.scanNow(e)
		return false
	}
	return true
}

// ScanContentsButSelf marks what o refers to, apart from o itself.
func (m *Marker) ScanContentsButSelf(o blocks.Object) {
	self := o.Range()
	d := m.tracer.resolve(Entry{self.Lo, Descriptor(o.Info().Scan)})
	if d.form() == Length {
		self.Hi = min(self.Hi, self.Lo+uintptr(d))
	}
	if d.form() == Proc {
		// Only the procedure knows what it reaches. With o marked meanwhile, it cannot mark o.
		wasWhite := o.Mark()
		if d.procIndex() == patternProc {
			m.scanPatternNow(self, d)
		} else {
			m.runProc(Entry{self.Lo, d})
		}
		if wasWhite {
			o.Unmark()
		}
		return
	}
	for at := self.Lo; at < self.Hi; at += sys.WordSize {
		word := sys.Load(at)
		isSelf := o.Range().Contains(word) || o.Range().Contains(m.tracer.Tags.Strip(word))
		if !isSelf && (d.form() != Bitmap || d.covers(uint(at-self.Lo)/sys.WordSize)) {
			m.MarkWord(word)
		}
	}
}

// visit is the pointer test, for a word that is offset bytes into the heap.
func (m *Marker) visit(offset uintptr) {
	tables := m.tables
	block := uint(offset >> blocks.BlockShift)
	info := tables.InfoOf(block)
	if info.PublishedClass() == 0 {
		tables.Suspect(block)
		return
	}
	block -= uint(info.Back)
	inSpan := offset - uintptr(block)<<blocks.BlockShift
	slot := inSpan * uintptr(info.Reciprocal) >> 32
	bit := uintptr(block)*blocks.MaxSlots + slot
	word, mask := sys.At[uint64](m.white+bit/64*sys.WordSize), uint64(1)<<(bit%64)
	if *word&mask == 0 {
		return
	}
	inSlot := inSpan - slot*uintptr(info.SlotSize)
	if !m.rule.accepts(inSlot) {
		return
	}
	if !m.shared {
		*word &^= mask
	} else if atomic.AndUint64(word, ^mask)&mask != 0 {
		sys.FenceAtomic() // the object is read only after the mark is seen
	} else {
		return
	}
	if e := (Entry{uintptr(tables.Base) + offset - inSlot, Descriptor(info.Scan)}); e.Descriptor != 0 && !m.push(e) {
		m.tracer.drop(e.Addr)
	}
}

// scanNow deals with an entry without needing room on the stack for it.
func (m *Marker) scanNow(e Entry) {
	switch e = m.tracer.locate(e); e.Descriptor.form() {
	case Length:
		for i := range uintptr(e.Descriptor) / sys.WordSize {
			m.MarkWord(sys.Load(e.Addr + i*sys.WordSize))
		}
		m.Scanned += uintptr(e.Descriptor)
	case Bitmap:
		for words := uint64(e.Descriptor &^ formMask); words != 0; words &= words - 1 {
			m.MarkWord(sys.Load(e.Addr + uintptr(63-bits.TrailingZeros64(words))*sys.WordSize))
			m.Scanned += sys.WordSize
		}
	default:
		m.runProc(e)
	}
}

// expand deals with an entry that the kernels leave alone.
func (m *Marker) expand(e Entry) {
	switch e = m.tracer.locate(e); {
	case e.Descriptor.form() == Proc:
		m.runProc(e)
	case e.Descriptor.form() == Length && e.Descriptor > pieceSize:
		m.split(sys.Range{Lo: e.Addr, Hi: e.Addr + uintptr(e.Descriptor)})
	case !m.push(e):
		m.scanNow(e)
	}
}

// split pushes a long range in pieces, but for pages that were never touched.
// Halving first keeps the stack shallow and gives thieves a fair share.
func (m *Marker) split(r sys.Range) {
	const piecesAtOnce, askedAtOnce = 16, 8 << 20
	if space := m.tracer.space; space.MayBeUntouched(r) {
		if r.Len() <= askedAtOnce {
			space.Touched(r, func(part sys.Range) { m.PushRange(part) })
			return
		}
		middle := r.Lo + sys.AlignDown(r.Len()/2, pieceSize)
		m.PushRange(sys.Range{Lo: middle, Hi: r.Hi})
		m.PushRange(sys.Range{Lo: r.Lo, Hi: middle})
		return
	}
	for r.Len() > piecesAtOnce*pieceSize {
		middle := r.Lo + sys.AlignDown(r.Len()/2, pieceSize)
		m.PushRange(sys.Range{Lo: middle, Hi: r.Hi})
		r.Hi = middle
	}
	for !r.Empty() {
		start := r.Lo + sys.AlignDown(r.Len()-1, pieceSize)
		m.PushRange(sys.Range{Lo: start, Hi: r.Hi})
		r.Hi = start
	}
}

// runProc runs the program's procedures only on the thread that collects, with the program stopped.
func (m *Marker) runProc(e Entry) {
	t := m.tracer
	switch entries := [1]Entry{e}; {
	case e.Descriptor.procIndex() == patternProc:
		m.expandPattern(e)
	case m == &t.Leader && !t.PostponeProcs:
		// The program may have freed the object since it was pushed.
		if o, ok := t.space.Find(blocks.Addr(e.Addr)); ok && o.Allocated() && t.UsesProc(o) {
			*o.Noted(blocks.RanProc), t.ranProcs = true, true
			t.CallProc(e.Descriptor.procIndex(), e.Addr, e.Descriptor.procEnv())
			t.RunRequested()
		}
	case !t.postponed.add(entries[:]):
		t.drop(e.Addr)
	}
}

// Step scans one entry, and reports whether there was one.
func (m *Marker) Step() bool {
	if m.stack.empty() {
		return false
	}
	m.scanNow(m.stack.pop())
	return true
}

// advance does a bounded amount of work on a stack that is not empty.
func (m *Marker) advance() {
	switch {
	case !m.mayChase() || !m.reserve(smallObject/sys.WordSize+shallow):
		m.runBatches()
	case m.tracer.tagged():
		chasePlain(m)
	default:
		chase(m)
	}
}

// runBatches scans entries from the top of the stack. One batch is loading while the one before is shaded.
func (m *Marker) runBatches() {
	const rounds = 16
	b := &m.batch
	enqueue(m, min(batchEntries, m.stack.len()))
	for round := 1; b.queued != 0; round++ {
		m.gather()
		// A mark procedure may scan a range, and so needs the queue to be empty.
		last := round >= rounds || b.oddCount != 0 || m.stack.len()+b.queued+b.candidateCount <= shallow
		if last {
			m.unqueue()
		} else {
			enqueue(m, min(batchEntries-b.queued, m.stack.len()))
		}
		m.shade()
		if !last && b.queued == 0 && m.stack.len() > shallow {
			enqueue(m, min(batchEntries, m.stack.len()))
		}
	}
	for i, count := 0, b.oddCount; i < count; i++ {
		m.expand(b.odd[i])
	}
}

// unqueue puts back what gather has left.
func (m *Marker) unqueue() {
	b := &m.batch
	if m.reserve(b.queued) {
		m.stack.pushAll(b.queue[:b.queued])
	} else {
		b.oddCount += copy(b.odd[b.oddCount:], b.queue[:b.queued])
	}
	b.queued = 0
}
