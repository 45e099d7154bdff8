package barrier

import "gleaner/internal/sys"

// These stand in for the tracer's methods of the same names during a cycle, since the abstract collector marks by itself.

// MarksAlone reports whether the abstract collector has a cycle under way.
func (b *Barrier) MarksAlone() bool { return b.active && b.policy.isAbstract() }

// Idle reports whether marking has run out of work.
func (b *Barrier) Idle() bool { return b.tracer.Idle() && b.abstract.outOfWork() }

// Assist scans about the given bytes, and reports whether marking is then Idle.
func (b *Barrier) Assist(bytes uintptr, deadline sys.Duration) bool {
	if b.MarksAlone() {
		return b.abstract.trace(bytes)
	}
	return b.tracer.Assist(bytes, deadline)
}

// DrainSome is Assist for the last stop, and reports whether marking is complete.
func (b *Barrier) DrainSome(bytes uintptr, deadline sys.Duration) bool {
	if !b.MarksAlone() {
		return b.tracer.DrainSome(bytes, deadline)
	}
	done := b.abstract.trace(bytes)
	if done { // what is left is mark procedures, and the program will not run again before the end
		b.tracer.Drain()
	}
	return done
}

// DrainHeap completes marking in the last stop. Shades no longer matter then, so the kernels and the helpers can do it.
func (b *Barrier) DrainHeap() {
	b.abstract.handOver()
	b.tracer.DrainHeap()
}

// Delegate leaves the leader's work to those who go on with it while the program runs.
func (b *Barrier) Delegate() {
	if b.MarksAlone() {
		b.abstract.adopt()
	} else if b.policy == Steele { // a store that finds its object white counts on the marker's seeing it
		b.tracer.FenceMarks()
	}
	b.tracer.Delegate()
}
