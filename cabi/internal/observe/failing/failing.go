// Package failing makes one allocation fail, and notes what the command needs to judge the outcome.
// The caller keeps calls from overlapping, but for NoteSignal.
package failing

import (
	"golang.org/x/sys/unix"

	"gleaner/blocks"
	"gleaner/cabi/internal/glue"
	"gleaner/cabi/internal/leakcheck"
	"gleaner/cabi/internal/observe/moment"
	"gleaner/cabi/internal/observe/notes"
	"gleaner/cabi/internal/stacks"
	"gleaner/internal/sys"
)

var (
	spent  bool    // this process has had its turn, or another took it
	thread uintptr // the one whose allocation failed here
	held   sys.Vec[holding]
	claim  sys.Path
)

// A holding is a block that a frame pointed to when the allocation failed.
type holding struct {
	frame  moment.Frame
	inMain bool
	block  uintptr
	tag    leakcheck.Tag
}

// Failed reports whether the allocation failed in this process, or in one that it was forked from.
func Failed() bool { return thread != 0 }

// Fail reports whether an allocation from the chosen stack is the one to fail. Of all the processes of a run, the first to ask gets it.
func Fail(stack stacks.ID, now *moment.Moment, libc sys.Range) bool {
	if spent {
		return false
	}
	if spent = true; notes.Wanted() {
		file, errno := notes.InFolder(&claim, "failed").Open(unix.O_WRONLY | unix.O_CREAT | unix.O_EXCL)
		if errno != 0 {
			return false
		}
		file.Close()
	}
	thread = sys.ThreadPointer()
	noteHoldings(now, libc)
	if b := notes.Open(); b != nil {
		b.Record("failed").Field(uintptr(sys.ThreadID())).Stack(stack).Modules().Close()
	}
	return true
}

func noteHoldings(now *moment.Moment, libc sys.Range) {
	frames := now.Frames()
	main := len(frames) - 2 // the last is _start
	for main >= 0 && libc.Contains(frames[main].PC) {
		main--
	}
	for i, f := range frames {
		note := func(word uintptr) {
			if o, ok := glue.Heap.Space.Find(blocks.Addr(word)); ok {
				held.Push(holding{f, i == main && glue.Process.IsMain(thread), uintptr(o.Addr()), *leakcheck.TagOf(o)})
			}
		}
		if f.CFA == 0 || !now.Stack.Contains(f.SP) {
			continue
		}
		for at := f.SP; at < f.CFA; at += sys.WordSize {
			note(sys.Load(at))
		}
		for _, word := range f.Preserved {
			note(word)
		}
	}
}

// Excuse makes roots of what main, and the frames that have not returned since, held when the allocation failed:
// a program that gives up owes nobody those. Excuse(now, false) undoes it.
func Excuse(now *moment.Moment, excused bool) {
	from, to := leakcheck.Allocated, leakcheck.Ignored
	if !excused {
		from, to = to, from
	}
	now.Frames() // before the lock
	glue.Heap.Lock.Lock()
	for i := range held.Len() {
		h := held.At(i)
		o, ok := glue.Heap.Space.Find(blocks.Addr(h.block))
		if ok && h.tag.State() == leakcheck.Allocated && *leakcheck.TagOf(o) == h.tag.With(from) &&
			(h.inMain || thread == sys.ThreadPointer() && now.Runs(&h.frame)) {
			*leakcheck.TagOf(o) = h.tag.With(to)
		}
	}
	glue.Heap.Lock.Unlock()
}

// NoteGivingUp lists the leaks that remain after Excuse, and where the program gave up.
func NoteGivingUp(remaining *leakcheck.Findings, now *moment.Moment) {
	if b := notes.Open(); b != nil {
		noteFrames(b.Record("gave-up"), now.Frames())
		for _, row := range remaining.Leaks.Rows() {
			b.Record("unexcused").Stack(leakcheck.Key(row.Key).Stack())
		}
		b.Modules().Close()
	}
}

func noteFrames(b *notes.Batch, frames []moment.Frame) {
	b.Field(uintptr(len(frames)))
	for i := range frames {
		module, offset := notes.Locate(frames[i].PC)
		b.Field(module).Field(offset)
	}
}

// NoteSignal records where a thread crashed, or where the command found it hanging.
func NoteSignal(signal int, context moment.Context, stack sys.Range) {
	now, b := sys.New[moment.Moment](), notes.Open()
	if now == nil || b == nil {
		return
	}
	if now.InSignal(context, stack); context.PC() < sys.PageSize {
		now.UndoCall()
	}
	noteFrames(b.Record("signal").Field(uintptr(signal)), now.Frames())
	b.Modules().Close()
	sys.Delete(now)
}
