package leakcheck

import (
	"gleaner/blocks"
	"gleaner/cabi/internal/stacks"
	"gleaner/internal/sys"
)

// A Tag is the last word of a slot, and says where the block in it came from.
// The fast paths in cabi/malloc write and read it too.
//
// From the lowest bit it holds a stack, the bytes between the block and the tag, an Epoch and a
// State. So the bytes that an overflow reaches first are those in Copies, and no tag looks like a pointer.
type Tag uint64

// TagSize is the bytes that a tag takes from its slot.
const TagSize = sys.WordSize

// An Epoch counts the marks and forks that came before an allocation.
type Epoch uint32

// A State says whether a slot holds a block. Any other value means that the tag was overwritten.
type State uint8

// The values of a State.
const (
	Unused    State = 0x0
	Allocated State = 0xa
	Ignored   State = 0xb // allocated, never reported, and a root
	Freed     State = 0xd
)

// Where the fields of a Tag start.
const (
	SlackShift = stacks.IDBits
	EpochShift = SlackShift + 14
	StateShift = EpochShift + epochBits

	epochBits = 22
	// UnknownEpoch is that of a tag that was overwritten.
	UnknownEpoch Epoch = 1<<epochBits - 1
	// LastEpoch is where the count stops.
	LastEpoch = UnknownEpoch - 1
	// MaxSlack is the most bytes that may lie between a block and its tag.
	MaxSlack = 1<<(EpochShift-SlackShift) - 1
)

// NewTag packs a tag.
func NewTag(state State, stack stacks.ID, slack uintptr, epoch Epoch) Tag {
	return Tag(state)<<StateShift | Tag(epoch)<<EpochShift | Tag(slack)<<SlackShift | Tag(stack)
}

// TagOf returns the tag of a slot as it lies there. Copies.Read allows for an overflow.
func TagOf(o blocks.Object) *Tag { return sys.At[Tag](o.Range().Hi - TagSize) }

// State returns whether the slot holds a block.
func (t Tag) State() State { return State(t >> StateShift) }

// With returns t in another state.
func (t Tag) With(state State) Tag { return t%(1<<StateShift) | Tag(state)<<StateShift }

// InUse reports whether the program owns the slot. An overwritten tag says that it does.
func (t Tag) InUse() bool { return t != 0 && t.State() != Freed }

// Intact reports whether the other fields can be believed.
func (t Tag) Intact() bool {
	return t.State() == Allocated || t.State() == Ignored || t.State() == Freed
}

// Epoch returns when the block was allocated.
func (t Tag) Epoch() Epoch { return Epoch(t>>EpochShift) & UnknownEpoch }

// Stack returns where the block was allocated, or 0 if the depot has no such stack.
func (t Tag) Stack(depot *stacks.Depot) stacks.ID {
	if id := stacks.ID(t) % (1 << stacks.IDBits); t.Intact() && id <= depot.Last() {
		return id
	}
	return 0
}

// Size returns the bytes that the program asked for, given those of the slot.
func (t Tag) Size(slotSize uintptr) uintptr {
	room := slotSize - TagSize
	if slack := uintptr(t>>SlackShift) & MaxSlack; t.Intact() && slack <= room {
		return room - slack
	}
	return room
}
