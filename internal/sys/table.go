package sys

import "math/bits"

// Table maps words to values. Rows are dense and mostly in insertion order,
// so that a pass over millions of them reads memory in sequence.
type Table[V any] struct {
	rows  Vec[Row[V]]
	index Vec[uint32] // open addressing; a row's number plus one, or zero
}

// Row is one entry of a Table.
type Row[V any] struct {
	Key   uintptr
	Value V
}

const minIndex = MinPageSize / 4

// Len returns the number of rows.
func (t *Table[V]) Len() int { return t.rows.Len() }

// Rows views the rows until the table next changes. Values may be written.
func (t *Table[V]) Rows() []Row[V] { return t.rows.Items() }

// Bytes returns the memory that the rows and their index occupy.
func (t *Table[V]) Bytes() uintptr { return uintptr(t.Len())*SizeOf[Row[V]]() + t.index.Bytes() }

// home keeps the keys of one 128-byte stretch together, since neighbours come and go together.
func (t *Table[V]) home(key uintptr) int {
	const goldenRatio = 0x9e3779b97f4a7c15
	scattered := uint64(key>>7) * goldenRatio >> (bits.LeadingZeros64(uint64(t.index.Len())) + 1)
	return int(scattered+uint64(key>>3&15)) & (t.index.Len() - 1)
}

// find returns the index cell that holds key, or the empty one where it would go.
func (t *Table[V]) find(key uintptr) int {
	for cell := t.home(key); ; cell = (cell + 1) & (t.index.Len() - 1) {
		if row := *t.index.At(cell); row == 0 || t.rows.At(int(row-1)).Key == key {
			return cell
		}
	}
}

// Get returns the value of key, or nil.
func (t *Table[V]) Get(key uintptr) *V {
	if t.Len() == 0 {
		return nil
	}
	row := *t.index.At(t.find(key))
	if row == 0 {
		return nil
	}
	return &t.rows.At(int(row - 1)).Value
}

// Put sets the value of key, and reports whether there was memory for it.
func (t *Table[V]) Put(key uintptr, value V) bool {
	if 3*t.Len() >= t.index.Len() && !t.reindex(max(minIndex, 2*t.index.Len())) {
		return false
	}
	cell := t.index.At(t.find(key))
	if *cell != 0 {
		t.rows.At(int(*cell - 1)).Value = value
		return true
	}
	if !t.rows.Push(Row[V]{key, value}) {
		return false
	}
	*cell = uint32(t.Len())
	return true
}

// Delete removes key, moving the last row into its place, and reports whether it was there.
func (t *Table[V]) Delete(key uintptr) bool {
	if t.Len() == 0 {
		return false
	}
	cell := t.find(key)
	row := *t.index.At(cell)
	if row == 0 {
		return false
	}
	t.closeGap(cell)
	if last := t.Len() - 1; int(row-1) != last {
		*t.index.At(t.find(t.rows.At(last).Key)) = row
	}
	t.rows.SwapRemove(int(row - 1))
	return true
}

// closeGap empties a cell and pulls back the entries that had probed past it.
func (t *Table[V]) closeGap(gap int) {
	mask := t.index.Len() - 1
	for cell := (gap + 1) & mask; *t.index.At(cell) != 0; cell = (cell + 1) & mask {
		row := *t.index.At(cell)
		if home := t.home(t.rows.At(int(row - 1)).Key); (cell-home)&mask >= (cell-gap)&mask {
			*t.index.At(gap) = row
			gap = cell
		}
	}
	*t.index.At(gap) = 0
}

// Filter keeps the rows for which keep is true, in order. keep must not change the table.
func (t *Table[V]) Filter(keep func(*Row[V]) bool) {
	rows, kept := t.Rows(), 0
	for i := range rows {
		if keep(&rows[i]) {
			rows[kept] = rows[i]
			kept++
		}
	}
	if kept == len(rows) {
		return
	}
	t.rows.SetLen(kept)
	// Room for as many rows as there just were, which the program is likely to add again.
	t.rows.Shrink(2 * len(rows))
	t.reindex(min(t.index.Len(), max(minIndex, 1<<bits.Len(uint(3*len(rows))))))
}

// Rekey replaces each key with what change makes of it. The keys must stay distinct.
func (t *Table[V]) Rekey(change func(uintptr) uintptr) {
	changed := false
	for i, row := range t.Rows() {
		if key := change(row.Key); key != row.Key {
			t.rows.At(i).Key, changed = key, true
		}
	}
	if changed {
		t.reindex(t.index.Len())
	}
}

// reindex rebuilds the index with the given number of cells. Only growing can fail.
func (t *Table[V]) reindex(cells int) bool {
	if !t.index.Reserve(max(0, cells-t.index.Len())) {
		return false
	}
	t.index.SetLen(cells)
	t.index.Shrink(cells)
	clear(t.index.Items())
	for i := range t.Len() {
		cell := t.home(t.rows.At(i).Key)
		for *t.index.At(cell) != 0 {
			cell = (cell + 1) & (cells - 1)
		}
		*t.index.At(cell) = uint32(i + 1)
	}
	return true
}

// Free empties t and unmaps its memory.
func (t *Table[V]) Free() {
	t.rows.Free()
	t.index.Free()
}
