package scan

import (
	"gleaner/blocks"
	"gleaner/internal/sys"
)

// A trial has a pair of kernels mark a small heap of its own, and compares every step with the plain ones'.
type trial struct {
	space   blocks.Space
	tracer  Tracer
	lanes   [trialKinds][blocks.NumClasses]blocks.Lane
	objects [600]blocks.Object
	random  uint64
}

const (
	trialLeaves blocks.Kind = iota
	trialPlain
	trialTyped
	trialKinds
)

// agreesWithPlain reports whether step does to a marker's queue what the plain kernels do. Without memory it cannot say so.
func agreesWithPlain(step func(*Marker)) bool {
	t := sys.New[trial]()
	if t == nil {
		return false
	}
	agrees := t.space.Init()
	if agrees {
		agrees = t.tracer.Init(&t.space) && t.space.Commit(2<<20) != 0 && t.build() && t.compare(step)
		t.tracer.Close()
		t.space.Close()
	}
	sys.Delete(t)
	return agrees
}

func (t *trial) draw(below uintptr) uintptr {
	t.random = t.random*6364136223846793005 + 1442695040888963407
	return uintptr(t.random>>33) % below
}

func (t *trial) build() bool {
	t.tracer.Layouts[trialPlain], t.tracer.Layouts[trialTyped] = Conservative(), Typed()
	sizes := [...]uintptr{16, 32, 48, 80, 144, 400}
	for i := range t.objects {
		size := sizes[t.draw(uintptr(len(sizes)))]
		if i%100 == 0 {
			size = pieceSize - blocks.Granule + uintptr(i/100)*blocks.MaxSmall/4
		}
		var ok bool
		if t.objects[i], ok = t.space.Find(t.allocate(blocks.Kind(t.draw(uintptr(trialKinds))), size)); !ok {
			return false
		}
	}
	for _, o := range t.objects {
		r := o.Range()
		for at := r.Lo; at < min(r.Hi, r.Lo+pieceSize); at += sys.WordSize {
			sys.Store(at, t.word())
		}
		if words := min(r.Len()/sys.WordSize, 60); o.Kind() == trialTyped {
			descriptors := [...]Descriptor{Descriptor(t.draw(words) * sys.WordSize), Descriptor(t.random)&^(^Descriptor(0)>>words) | Bitmap}
			sys.Store(r.Hi-sys.WordSize, uintptr(descriptors[t.draw(2)]))
		}
	}
	return true
}

func (t *trial) allocate(kind blocks.Kind, size uintptr) blocks.Addr {
	class := t.space.ClassFor(size, blocks.Granule)
	if class == blocks.Large {
		addr, _ := t.space.AllocLarge(t.tracer.Shape(kind, class), size, blocks.Granule)
		return addr
	}
	t.space.Claim(&t.lanes[kind][class], t.tracer.Shape(kind, class), true)
	return t.lanes[kind][class].Take()
}

// word returns a pointer, a near miss or noise.
func (t *trial) word() uintptr {
	heap, target := t.space.Range(), uintptr(t.objects[t.draw(uintptr(len(t.objects)))].Addr())
	choices := [...]uintptr{target, target, target + 1, target + t.draw(200), target - 1, target | 1<<63,
		heap.Lo + t.draw(heap.Len()), heap.Lo - 1, heap.Hi - 1, heap.Hi, 0, uintptr(t.random)}
	return choices[t.draw(uintptr(len(choices)))]
}

func (t *trial) compare(step func(*Marker)) bool {
	for round := range 4 {
		t.tracer.Leader.shared = round&1 != 0
		t.tracer.SetInteriorPointers(round&2 != 0)
		t.tracer.AddDisplacement(1)
		if t.digest(step) != t.digest(stepPlain) {
			return false
		}
	}
	return true
}

// digest marks from a few objects, and sums up all that the kernels produce.
func (t *trial) digest(step func(*Marker)) (sum uint64) {
	add := func(word uintptr) { sum = (sum ^ uint64(word) ^ sum>>29) * 0x9e3779b97f4a7c15 }
	m := &t.tracer.Leader
	t.space.Whiten()
	m.stack.rewind()
	m.Scanned = 0
	for _, o := range t.objects[:20] {
		m.MarkObject(o)
	}
	for steps := 0; (!m.stack.empty() || m.batch.queued != 0) && steps < 2*len(t.objects); steps++ {
		enqueuePlain(m, min(batchEntries-m.batch.queued, m.stack.len(), 1+steps*steps))
		if !m.reserve(maxCandidates + vectorWords) {
			return sys.Random() // which agrees with nothing
		}
		before := m.stack.len()
		step(m)
		for _, word := range m.batch.candidates[:m.batch.candidateCount] {
			add(word)
		}
		for _, entries := range [...][]Entry{m.batch.odd[:m.batch.oddCount], m.stack.entries()[before:]} {
			for _, e := range entries {
				add(e.Addr)
				add(uintptr(e.Descriptor))
			}
		}
		add(m.Scanned)
	}
	for _, o := range t.objects {
		if o.IsMarked() {
			add(uintptr(o.Addr()))
		}
	}
	return sum
}

func stepPlain(m *Marker) {
	gatherPlain(m)
	shadePlain(m)
}
