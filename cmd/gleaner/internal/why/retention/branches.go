package retention

import (
	"slices"
	"strings"

	"gleaner/cmd/gleaner/internal/why/bulk"
)

// Branch is the blocks of one site that a chain of owners retains, as a sample of a profile is the cost of a stack.
type Branch struct {
	Amount
	Root   Root
	Owners []Owner // from the root down, and last the blocks themselves
}

// Owner is blocks of one site. Type is that of one of them, or empty.
type Owner struct {
	Site Site
	Type string
}

// box is a node of the tree of owners, in which the blocks of a site that have one box above them are one.
type box struct {
	parent, depth int32
	example       node
	own           Amount
	below         uint64 // bytes, with its own
}

// Past these limits, and below this part of the whole, blocks count for their owner's box.
const mostBoxes, deepestBox, smallestBox = 1 << 18, 48, 5000

// branches folds a list or tree into the box of its first cell, so that it does not make a tower.
func (h *Heap) branches(weight weigher) (branches []Branch) {
	boxes := h.boxes(weight)
	for i := len(boxes) - 1; i > 0; i-- {
		boxes[boxes[i].parent].below += boxes[i].below
	}
	for i := len(boxes) - 1; i > 0; i-- {
		b := boxes[i]
		if b.depth > 1 && b.below < boxes[0].below/smallestBox {
			boxes[b.parent].own.add(b.own)
			continue
		}
		if b.own == (Amount{}) {
			continue
		}
		branch := Branch{Amount: b.own, Root: h.rootAt(h.root[b.example]).Root}
		for ; b.depth > 1; b = boxes[b.parent] {
			branch.Owners = append(branch.Owners, Owner{h.sites[h.siteOf[b.example]], h.elementName(b.example)})
		}
		slices.Reverse(branch.Owners)
		branches = append(branches, branch)
	}
	slices.Reverse(branches)
	return branches
}

// boxes starts with one for the whole, and each comes after its parent.
func (h *Heap) boxes(weight weigher) []box {
	boxes, boxOf, bySite := []box{{}}, bulk.Zeros[int32](h.graph.Len()), map[[2]int32]int32{}
	add := func(parent int32, n node) int32 {
		boxes = append(boxes, box{parent: parent, depth: boxes[parent].depth + 1, example: n})
		return int32(len(boxes) - 1)
	}
	place := func(parent int32, n node) int32 {
		for b := parent; boxes[b].depth > 1; b = boxes[b].parent {
			if h.siteOf[boxes[b].example] == h.siteOf[n] {
				return b
			}
		}
		if len(boxes) >= mostBoxes || boxes[parent].depth > deepestBox {
			return parent
		}
		return add(parent, n)
	}
	for _, n := range h.reached {
		if !h.isObject(n) {
			boxOf[n] = add(0, n)
			continue
		}
		key := [2]int32{boxOf[h.owner[n]], h.siteOf[n]}
		b, ok := bySite[key]
		if !ok {
			b = place(key[0], n)
			bySite[key] = b
		}
		boxOf[n], boxes[b].below = b, boxes[b].below+weight(n).Bytes
		boxes[b].own.add(weight(n))
	}
	return boxes
}

// elementName is typeName without a length, which differs from block to block.
func (h *Heap) elementName(n node) string {
	name := h.typeName(n)
	if strings.HasSuffix(name, "]") {
		return name[:strings.LastIndexByte(name, '[')] + "[]"
	}
	return name
}
