package barrier

import "gleaner/blocks"

// Records holds a thread's records until it next has the lock. A stop empties it without the
// thread's knowing, which at worst makes it replay old records. Nil stands for a thread that has none.
type Records struct {
	count   int
	entries [512]blocks.Addr
}

// Len returns the number of records.
func (r *Records) Len() int { return r.count }

// Reset drops them.
func (r *Records) Reset() { r.count = 0 }

func (b *Barrier) record(r *Records, object blocks.Addr) {
	if r != nil {
		n := r.count
		if n > 0 && r.entries[n-1] == object {
			return
		}
		if n < len(r.entries) {
			r.entries[n] = object
			r.count = n + 1
			return
		}
	}
	b.lock.Lock()
	b.Take(r)
	if b.active {
		b.applyRecord(object)
		b.tracer.Delegate()
	}
	b.lock.Unlock()
}

// Take turns a thread's records into marking work.
func (b *Barrier) Take(r *Records) {
	if r == nil || b.policy == None {
		return
	}
	if b.active {
		for _, object := range r.entries[:r.count] {
			b.applyRecord(object)
		}
	}
	r.count = 0
}

func (b *Barrier) applyRecord(object blocks.Addr) {
	o, ok := b.space.Find(object)
	if !ok || !o.Allocated() {
		return
	}
	b.applied++
	switch {
	case b.policy == Steele:
		if !b.written.Put(uintptr(o.Addr()), struct{}{}) {
			b.tracer.Leader.PushContents(o)
		}
	case b.policy == Hybrid && o.IsFresh(): // what was stored in it has been through the barrier
		o.Mark()
	default:
		b.tracer.Leader.MarkObject(o)
	}
}
