package scan

import (
	"math/bits"

	"gleaner/bitmap"
	"gleaner/blocks"
	"gleaner/internal/sys"
)

// pattern describes what a bitmap descriptor is too short for: a head, and an
// element that repeats to the end of the object. Its bits follow it in memory.
// They go on for two words past the first element, so a window that starts
// within it never wraps. A pattern lasts as long as its heap.
type pattern struct {
	head, element uint       // in words
	ambiguous     Descriptor // see DescribeMixed
	sameHash      *pattern
}

func (p *pattern) words() uint { return bitmap.WordsFor(p.head+p.element) + 2 }

func (p *pattern) bits() bitmap.Set {
	return sys.Slice[uint64](sys.AddressOf(p)+sys.SizeOf[pattern](), int(p.words()))
}

// window returns a bitmap descriptor for count words, at most bitmapWords, from word first on.
func (p *pattern) window(first, count uint) Descriptor {
	if first >= p.head && p.element != 0 {
		first = p.head + (first-p.head)%p.element
	}
	set := p.bits()
	window := set[first/64]>>(first%64) | set[first/64+1]<<(64-first%64)
	return Descriptor(bits.Reverse64(window&(1<<count-1))) | Bitmap
}

// patternTable interns patterns.
type patternTable struct {
	byHash     sys.Table[*pattern]
	chunks     sys.Vec[sys.Range]
	unusedPart sys.Range // of the last chunk
}

func (t *patternTable) free() {
	for _, chunk := range t.chunks.Items() {
		sys.Unmap(chunk.Lo, chunk.Len())
	}
	t.chunks.Free()
	t.byHash.Free()
}

// draft returns zeroed room for a pattern, which stays unused until intern keeps it.
func (t *patternTable) draft(head, element uint) *pattern {
	size := (&pattern{head: head, element: element}).size()
	if t.unusedPart.Len() < size {
		bytes := sys.AlignUp(size, 16*sys.PageSize)
		if !t.chunks.Reserve(1) {
			return nil
		}
		chunk := sys.Map(bytes)
		if chunk == 0 {
			return nil
		}
		t.unusedPart = sys.Range{Lo: chunk, Hi: chunk + bytes}
		t.chunks.Push(t.unusedPart)
	}
	sys.Zero(t.unusedPart.Lo, size)
	p := sys.At[pattern](t.unusedPart.Lo)
	p.head, p.element = head, element
	return p
}

func (p *pattern) size() uintptr { return sys.SizeOf[pattern]() + uintptr(p.words())*8 }

func (p *pattern) equals(other *pattern) bool {
	if p.head != other.head || p.element != other.element || p.ambiguous != other.ambiguous {
		return false
	}
	for w, word := range p.bits() {
		if other.bits()[w] != word {
			return false
		}
	}
	return true
}

func (t *patternTable) intern(draft *pattern) *pattern {
	const prime = 0x100000001b3
	hash := uint64(draft.head)*prime + uint64(draft.element)
	for _, word := range draft.bits() {
		hash = bits.RotateLeft64(hash^word, 29) * prime
	}
	if first := t.byHash.Get(uintptr(hash)); first != nil {
		draft.sameHash = *first
	}
	for known := draft.sameHash; known != nil; known = known.sameHash {
		if known.equals(draft) {
			return known
		}
	}
	t.byHash.Put(uintptr(hash), draft) // without memory it is only not shared
	t.unusedPart.Lo += draft.size()
	return draft
}

// Describe returns a descriptor for objects of head words followed by any number
// of elements of the given words. Word i may be a pointer if pointers has i.
func (t *Tracer) Describe(pointers bitmap.Set, head, element uint) Descriptor {
	if pointers.Next(head, head+element) == head+element {
		element = 0
		for head > 0 && !pointers.Has(head-1) {
			head--
		}
	}
	switch {
	case element == 0 && pointers.NextAbsent(0, head) == head:
		return Descriptor(head * sys.WordSize)
	case element == 0 && head <= bitmapWords:
		return Descriptor(bits.Reverse64(pointers[0]&(1<<head-1))) | Bitmap
	}
	return t.describeByPattern(pointers, head, element, 0)
}

// DescribeMixed is Describe for a kind whose scanned words are known to be pointers, but for those in ambiguous.
func (t *Tracer) DescribeMixed(pointers, ambiguous bitmap.Set, head, element uint) Descriptor {
	if unsure := t.Describe(ambiguous, head, element); unsure != 0 {
		return t.describeByPattern(pointers, head, element, unsure)
	}
	return t.Describe(pointers, head, element)
}

func (t *Tracer) describeByPattern(pointers bitmap.Set, head, element uint, ambiguous Descriptor) Descriptor {
	p := t.patterns.draft(head, element)
	if p == nil {
		return wholeObject
	}
	p.ambiguous = ambiguous
	p.fill(pointers)
	return ProcDescriptor(patternProc, sys.AddressOf(t.patterns.intern(p)))
}

// wholeObject is the pattern in which every word may be a pointer.
const wholeObject = patternProc<<2 | Proc

func (p *pattern) fill(pointers bitmap.Set) {
	own, end := p.bits(), p.head+p.element
	for i := pointers.Next(0, end); i < end; i = pointers.Next(i+1, end) {
		own.Add(i)
	}
	for i := end; p.element != 0 && i < p.words()*64; i++ {
		if own.Has(i - p.element) {
			own.Add(i)
		}
	}
}

// DescribeArray returns a descriptor for arrays of elements that have the given size and descriptor.
func (t *Tracer) DescribeArray(element Descriptor, size uintptr) Descriptor {
	words := uint(size / sys.WordSize)
	if element == 0 || size == 0 {
		return 0
	}
	if size%sys.WordSize != 0 || element.form() == PerObject ||
		element.form() == Proc && (element.procIndex() != patternProc || element == wholeObject) {
		return wholeObject
	}
	p := t.patterns.draft(0, words)
	if p == nil {
		return wholeObject
	}
	for i := range words {
		if element.covers(i) {
			p.bits().Add(i)
		}
	}
	p.fill(p.bits())
	return ProcDescriptor(patternProc, sys.AddressOf(t.patterns.intern(p)))
}

// covers reports whether a length, bitmap or pattern descriptor scans word i.
func (d Descriptor) covers(i uint) bool {
	switch d.form() {
	case Length:
		return i < uint(d)/sys.WordSize
	case Bitmap:
		return i < bitmapWords && d>>(63-i)&1 != 0
	}
	p := sys.At[pattern](d.procEnv())
	return (i < p.head || p.element != 0) && p.window(i, 1) != Bitmap
}

// expandPattern pushes the next windows of an object, of which e is the part from e.Addr on.
func (m *Marker) expandPattern(e Entry) {
	const windowsAtOnce = 16
	o, ok := m.tracer.space.Find(blocks.Addr(e.Addr))
	if !ok {
		return
	}
	object := o.Range()
	if e.Descriptor == wholeObject {
		m.PushRange(object)
		return
	}
	p := sys.At[pattern](e.Descriptor.procEnv())
	word, end := uint(e.Addr-object.Lo)/sys.WordSize, uint(object.Len())/sys.WordSize
	if p.element == 0 {
		end = min(end, p.head)
	}
	at := func(word uint) uintptr { return object.Lo + uintptr(word)*sys.WordSize }
	if rest := word + windowsAtOnce*bitmapWords; rest < end && m.push(Entry{at(rest), e.Descriptor}) {
		end = rest
	}
	for ; word < end; word += bitmapWords {
		if window := (Entry{at(word), p.window(word, min(bitmapWords, end-word))}); !m.push(window) {
			m.scanNow(window)
		}
	}
}

func (m *Marker) scanPatternNow(object sys.Range, d Descriptor) {
	for i := range uint(object.Len() / sys.WordSize) {
		if d == wholeObject || d.covers(i) {
			m.MarkWord(sys.Load(object.Lo + uintptr(i)*sys.WordSize))
		}
	}
}
