package leakreport

import "gleaner/cmd/gleaner/internal/symbolize"

// Cause is what became of a leaked block's last holder.
type Cause string

// The causes.
const (
	HolderFreed  Cause = "freed"
	Overwritten  Cause = "overwritten"
	FrameLeft    Cause = "returned"
	ThreadEnded  Cause = "thread-ended"
	HolderLeaked Cause = "leaked"
	Between      Cause = "between" // it is only known to lie between two moments
	Unknown      Cause = "unknown"
)

// Loss says where a block of a leak was lost.
type Loss struct {
	Cause     Cause           `json:"cause"`
	Text      string          `json:"text"` // starts with "Lost"
	Holder    string          `json:"holder,omitempty"`
	Functions []string        `json:"functions,omitempty"` // the one that lost it, or those that may have
	Certain   bool            `json:"certain"`
	Stack     symbolize.Stack `json:"stack,omitempty"`
	Remarks   []Remark        `json:"remarks,omitempty"`
}

// Remark is a sentence, and the stack that it speaks of, if any.
type Remark struct {
	Text  string          `json:"text"`
	Stack symbolize.Stack `json:"stack,omitempty"`
}
