package leakcheck

import (
	"slices"
	"testing"

	"pgregory.net/rapid"
)

func TestEachIndirectBlockHasOneOwnerThatLeadsToIt(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		g := newGraph(t, "/program", slices.Repeat([]State{Allocated}, rapid.IntRange(1, 12).Draw(t, "blocks")))
		leads, findings := g.link(t), g.find()
		defer findings.Free()
		owned := make([]uintptr, len(g.blocks))
		for _, row := range findings.owners.shares.Rows() {
			owner, held := slices.Index(g.stacks, Key(row.Key>>32).Stack()), slices.Index(g.stacks, Key(uint32(row.Key)).Stack())
			if owned[held] += row.Value.Bytes; !leads[owner][held] || Key(row.Key>>32).Indirect() {
				t.Fatalf("block %d owns block %d", owner, held)
			}
		}
		for i, stack := range g.stacks {
			direct, onRing := findings.Leaks.Get(uintptr(stack)*2) != nil, false
			for other := range g.stacks {
				onRing = onRing || other != i && leads[i][other] && leads[other][i]
			}
			if said := findings.owners.rings.Get(uintptr(stack)*2) != nil; said != (direct && onRing) || direct != (owned[i] == 0) || owned[i] > blockSize {
				t.Fatalf("block %d: direct %v, ring %v, %d bytes owned", i, direct, said, owned[i])
			}
		}
	})
}
