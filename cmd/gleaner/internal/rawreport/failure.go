package rawreport

import "gleaner/cmd/gleaner/internal/symbolize"

// The kinds of fault that only follow an allocation that was made to fail.
const (
	Crash Kind = "crash"
	Hang  Kind = "hang"
)

// IsFatal reports whether the fault ended its process, or kept it from ending.
func (k Kind) IsFatal() bool { return k == Crash || k == Hang }

// Failure is the allocation whose failure led to a fault.
type Failure struct {
	Stack  symbolize.Stack `json:"stack"`
	Trials int             `json:"trials"` // that showed the same mistake, with this one
	Repeat string          `json:"repeat"` // a shell command that repeats it under gdb
}

// Key is equal for failures that read the same, and empty for none.
func (f *Failure) Key() string {
	if f == nil {
		return ""
	}
	return "\n" + f.Stack.Key()
}

// Tally says how far gleaner leaks --fail-allocations got.
type Tally struct {
	Stacks    int `json:"stacks"` // that the plain run allocated from
	Trials    int `json:"trials"`
	Unreached int `json:"unreached"` // trials that never came to their stack
}
