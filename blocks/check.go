package blocks

// Fault describes a broken invariant. Its zero value means that there is none.
type Fault struct {
	What  string
	Where Addr
}

// Check tests the invariants of the allocator's tables.
func (s *Space) Check() Fault {
	s.FinishSweep()
	p := &s.pool
	listed := uint(0)
	for block := uint(0); block < p.end; {
		what, next := "", block+1
		if p.unused.Has(block) {
			what = s.checkUnused(block)
		} else {
			span := Span{s, block}
			what, next = span.check(), span.EndBlock()
			if span.ledger().listed {
				listed++
			}
		}
		if what == "" && !s.isBacked(block, next) {
			what = "a committed block is not mapped"
		}
		if what != "" {
			return Fault{what, s.BlockAddr(block)}
		}
		block = next
	}
	if p.committed.CountRange(0, p.end) != p.committedCount || p.end-p.unused.CountRange(0, p.end) != p.usedCount ||
		p.described.CountRange(0, p.end) != p.describedCount {
		return Fault{"the counts of blocks are wrong", s.Base}
	}
	return s.checkLists(listed)
}

func (s *Space) isBacked(lo, hi uint) bool {
	for chunk := lo / chunkBlocks; chunk <= hi/chunkBlocks && s.pool.committed.Has(lo); chunk++ {
		if !s.backing.mapped(chunk) {
			return false
		}
	}
	return true
}

func (s *Space) checkUnused(block uint) string {
	p := &s.pool
	free := !p.shunned.Has(block) && !p.barred.Has(block)
	switch {
	case *s.InfoOf(block) != Info{} || *s.liveSlots(block) != Slots{} || *s.whiteSlots(block) != Slots{} || p.described.Has(block):
		return "a free block has objects"
	case p.free.Set().Has(block) != free || p.warm.Set().Has(block) != (free && p.committed.Has(block)):
		return "a free block is misfiled"
	}
	return ""
}

func (p Span) check() string {
	pool, head := &p.space.pool, *p.Info()
	if head.Class == 0 || head.Class > Large || p.EndBlock() > pool.end ||
		p.EndBlock()-p.first != p.space.BlocksFor(head.Class, p.Offset()+p.SlotSize()) {
		return "a span has the wrong length"
	}
	for block := p.first; block < p.EndBlock(); block++ {
		wanted := head
		if wanted.Back = uint32(block - p.first); p.NearStartOnly() && block != p.first {
			wanted = Info{Class: farPart}
		}
		if found, _ := p.space.SpanAt(p.space.BlockAddr(block)); *p.space.InfoOf(block) != wanted || found != p ||
			pool.described.Has(block) != (head.Class != Large || block == p.first) {
			return "the blocks of a span disagree"
		}
		if pool.unused.Has(block) || pool.free.Set().Has(block) || pool.zeroed.Has(block) || !pool.committed.Has(block) {
			return "a span holds a free block"
		}
	}
	if !p.swept() {
		return "a sweep has missed a span"
	}
	white, live := p.White(), p.Live()
	if live.Count() != uint(p.ledger().used) || live.set().Next(p.SlotCount(), MaxSlots) != MaxSlots {
		return "a span's slots are miscounted"
	}
	for w := range white {
		if white[w]&^live[w] != 0 {
			return "a free slot is white"
		}
	}
	if p.ledger().listed != p.roomy() {
		return "a span is listed without room, or has room and is not listed"
	}
	return ""
}

func (s *Space) checkLists(listed uint) Fault {
	for kind := range s.partial {
		for class := range s.partial[kind] {
			list, previous := &s.partial[kind][class], link(0)
			for l := list.first; l != 0; previous, l = l, s.linked(l).ledger().next {
				span := s.linked(l)
				if listed == 0 || span.partialList() != list || span.ledger().prev != previous {
					return Fault{"a list of spans is broken", span.Addr()}
				}
				listed--
			}
			if list.last != previous {
				return Fault{"a list of spans ends in the wrong place", s.Base}
			}
		}
	}
	if listed != 0 {
		return Fault{"a listed span is on no list", s.Base}
	}
	return Fault{}
}
