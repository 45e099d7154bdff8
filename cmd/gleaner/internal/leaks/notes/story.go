package notes

import (
	"cmp"
	"slices"

	"gleaner/cmd/gleaner/internal/symbolize"
)

// Story is what became of a followed block since it last had a holder, or since its allocation.
type Story struct {
	Target    int
	Allocated Calls       // the library leaves this to whoever chose the block
	Members   [][2]uint64 // the addresses of the block, or of each of a ring's
	Fibers    bool        // the process ran on stacks of its own making

	Holder   *Holder  // nil if only frames ever held it
	Held     *Moment  // when the holder was found
	Visit    []*Owner // the frames that had a copy after the holder was last read
	Release  *Release
	Parents  []*Holder // words that point to the holder's block
	Owners   []*Owner  // the frames that had a copy afterwards, in turn
	Teardown *Release  // the free of something that the block points to, and that it did not replace
}

// Has reports whether a word points to the block.
func (s *Story) Has(word uint64) bool {
	return slices.ContainsFunc(s.Members, func(m [2]uint64) bool { return m[0] <= word && word < m[1] })
}

// Place is what a holder lies in.
type Place int

// The places.
const (
	InBlock Place = iota + 1
	InModule
	InThread
	InMapping
	InFrame
)

// Holder is a word that points to a block.
type Holder struct {
	Place      Place
	Address    uint64
	InModule   symbolize.Call
	Base, Size uint64 // of its block; of thread-local storage, Base is the thread's pointer
	Allocated  Calls  // its block
}

// Release is the end of a holder.
type Release struct {
	How       string         // freed, overwritten, changed (with no breakpoint) or thread-ended
	OnList    bool           // the holder is the head of a circular list that the block is on
	Interior  bool           // it pointed into the middle of the block when it was found
	Busy      bool           // it was read too often for its visits to be followed
	Lender    uint64         // the CFA of a frame that was given the block before, if that is still running
	LentAt    symbolize.Call // where that frame was given it, running or not
	SeenAge   uint64         // how many calls of the malloc family after the block's allocation the holder was last seen intact
	Seen, Now Calls          // that call, and the latest; Now is empty at the end of the process
	Moment    *Moment
}

// Arrival is how a frame came to have the block.
type Arrival int

// The arrivals.
const (
	Allocated      Arrival = iota
	InResult               // its callee returned with the pointer in the first register for results
	InSecondResult         // or in the second
	Stored                 // its callee wrote the pointer into it
	Kept                   // it had a copy from before
	Shared                 // it had a copy, and another thread had the block last
)

// Departure is what became of such a frame.
type Departure int

// The departures.
const (
	Returned Departure = iota
	Unwound
	Unseen // it was gone by the next call of the malloc family
	Remained
)

// Owner is a frame that had the block, or a stale copy of its address.
type Owner struct {
	Arrival Arrival
	Local   uint64  // the word in which it was stored
	Moment  *Moment // from this frame outwards

	Cleared *Moment // when a callee overwrote Local, in a visit
	Used    bool    // it was seen to read the result that it was given
	Frees   bool    // in a visit, it freed some other block
	Calls   []*Call
	Thread  symbolize.Call // the function of a thread that it gave the block to

	Departure Departure
	Skipped   bool  // it was not watched all the time
	Elsewhere bool  // another thread had a copy when it left
	Next      Calls // the latest call of the malloc family then
}

// Call is one with the block, or a structure on the stack that holds it, in a register for arguments.
type Call struct {
	Position     int
	Extent       uint64         // of such a structure, up to the end of the pointer; 0 for the block itself
	From, Callee symbolize.Call // From is the instruction's own address
	Moment       *Moment
}

// Moment is a thread's frames.
type Moment struct {
	Interrupted bool // by a signal, so that all the registers are known
	Registers   [generalRegisters]uint64
	Frames      []Frame
	Words       map[uint64]uint64 // those of the stack that point into the heap
}

// Frame is one of them.
type Frame struct {
	symbolize.Call
	SP, CFA   uint64
	Preserved [len(PreservedRegisters)]uint64
	Callee    symbolize.Call // the address that it called, where that is known
}

func (p *parser) addToStory() {
	s, owner := p.story, &Owner{}
	if len(s.Owners) > 0 {
		owner = s.Owners[len(s.Owners)-1]
	}
	switch p.Name {
	case "story":
		p.story = &Story{Target: int(p.Number())}
		p.Stories = append(p.Stories, p.story)
	case "member":
		s.Members = append(s.Members, [2]uint64{p.Number(), p.Number()})
	case "fibers":
		s.Fibers = true
	case "held":
		s.Holder, s.Held = p.holder(), p.moment()
	case "freed", "overwritten", "changed", "thread-ended":
		s.Release = &Release{p.Name, p.flag(), p.flag(), p.flag(), p.Number(), p.call(), p.Number(), p.calls(), p.calls(), p.moment()}
		s.Visit, s.Owners = s.Owners, nil
	case "torn-down":
		s.Teardown = &Release{How: "freed", Now: p.calls(), Moment: p.moment()}
	case "cleared":
		owner.Cleared = p.moment()
	case "parent":
		s.Parents = append(s.Parents, p.holder())
	case "owned":
		s.Owners = append(s.Owners, &Owner{Arrival: Arrival(p.Number()), Local: p.Number(), Moment: p.moment(), Departure: Unseen})
	case "used":
		owner.Used = true
	case "calling":
		owner.Calls = append(owner.Calls, &Call{Position: int(p.count()), Extent: p.Number(), From: p.call(), Moment: p.moment()})
	case "passed":
		callee := p.call()
		for _, call := range slices.Backward(owner.Calls) { // one call may have the block and its structure
			if call.From == owner.Calls[len(owner.Calls)-1].From {
				call.Callee = cmp.Or(call.Callee, callee)
			}
		}
	case "freeing":
		owner.Frees = true
	case "lent":
		owner.Thread = p.call()
	case "left":
		owner.Departure, owner.Skipped, owner.Elsewhere, owner.Next = Departure(p.Number()), p.flag(), p.flag(), p.calls()
	}
}

func (p *parser) holder() *Holder {
	return &Holder{Place(p.Number()), p.Number(), p.call(), p.Number(), p.Number(), p.calls()}
}

// moment has at least one frame.
func (p *parser) moment() *Moment {
	m := &Moment{Interrupted: p.flag(), Words: map[uint64]uint64{}}
	for i := range m.Registers {
		m.Registers[i] = p.Number()
	}
	for range max(p.count(), 1) {
		f := Frame{Call: p.call(), SP: p.Number(), CFA: p.Number()}
		for i := range f.Preserved {
			f.Preserved[i] = p.Number()
		}
		f.Callee = p.call()
		m.Frames = append(m.Frames, f)
	}
	if m.Interrupted {
		m.Frames[0].Offset-- // from just past the next instruction's first byte, to just past the last instruction
	}
	for address := p.Number(); address != 0; address = p.Number() {
		m.Words[address] = p.Number()
	}
	return m
}
