package resume

import (
	"golang.org/x/sys/unix"

	"gleaner/internal/sys"
)

// timeout keeps a relative timeout ending at the same moment, however often its call is issued.
type timeout struct {
	exists   bool
	from     sys.Duration  // zero until the clock could be read
	span     sys.Duration  // what was left then
	left     unix.Timespec // what the call is given
	argument int           // if not zero, the index of the argument that has it in milliseconds

	reportAt uintptr // where the program expects to read the time left
	unit     sys.Duration
}

// set ends the timeout so many seconds and nanoseconds after a moment.
func (t *timeout) set(from sys.Duration, seconds int64, nanoseconds sys.Duration) {
	const century = 100 * 365 * 24 * 3600
	t.exists, t.from, t.span = true, from, sys.Duration(min(seconds, century))*sys.Second+nanoseconds
}

// whole takes over an argument that is null or points at a timespec, counted from a moment.
func (t *timeout) whole(argument *uintptr, from sys.Duration) bool { return t.read(argument, 1, from) }

// remaining is whole for a structure in which the kernel keeps the time left, with the given unit in its second word.
func (t *timeout) remaining(argument *uintptr, unit, from sys.Duration) bool {
	t.reportAt, t.unit = *argument, unit
	return t.read(argument, unit, from)
}

func (t *timeout) read(argument *uintptr, unit, from sys.Duration) bool {
	if *argument == 0 {
		return true
	}
	var given [2]int64
	if !read(given[:], *argument) {
		return false
	}
	t.set(from, given[0], sys.Duration(given[1])*unit)
	*argument = sys.AddressOf(&t.left)
	return true
}

func (t *timeout) milliseconds(arguments *[6]uintptr, index int, from sys.Duration) {
	if given := int32(arguments[index]); given >= 0 {
		t.set(from, 0, sys.Duration(given)*sys.Millisecond)
		t.argument = index
	}
}

func (t *timeout) timeLeft() sys.Duration { return t.leftAt(sys.Now()) }

// leftAt counts only time between two readings of the clock, so a failed one, which is zero, never ends a wait early.
func (t *timeout) leftAt(now sys.Duration) sys.Duration {
	if t.from == 0 {
		t.from = now
	}
	if now > t.from {
		t.from, t.span = now, max(t.span-(now-t.from), 0)
	}
	return t.span
}

// update comes before each issue.
func (t *timeout) update(arguments *[6]uintptr) {
	if !t.exists {
		return
	}
	left := t.timeLeft()
	if t.left = left.Timespec(); t.argument != 0 {
		arguments[t.argument] = uintptr((left + sys.Millisecond - 1) / sys.Millisecond)
	}
}

// report leaves the time that is left where the kernel would have.
func (t *timeout) report() {
	if t.reportAt == 0 {
		return
	}
	left := t.timeLeft()
	// Reading the clock into it shows that it can be written.
	if _, _, errno := unix.RawSyscall6(unix.SYS_CLOCK_GETTIME, unix.CLOCK_MONOTONIC, t.reportAt, 0, 0, 0, 0); errno == 0 {
		*sys.At[[2]sys.Duration](t.reportAt) = [...]sys.Duration{left / sys.Second, left % sys.Second / t.unit}
	}
}
