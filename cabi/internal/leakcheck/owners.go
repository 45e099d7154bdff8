package leakcheck

import (
	"gleaner/cabi/internal/output"
	"gleaner/internal/sys"
)

// owners puts each indirect block down to one direct leak, so that a report can fold it under that one.
type owners struct {
	shares sys.Table[Leak]     // by the direct Key and the indirect one, each in half a word
	rings  sys.Table[struct{}] // by the Key of a direct leak that its own blocks lead back to
}

func (o *owners) add(direct, indirect Key, bytes uintptr) bool {
	pair := uintptr(direct)<<32 | uintptr(indirect)
	if share := o.shares.Get(pair); share != nil {
		share.Bytes, share.Blocks = share.Bytes+bytes, share.Blocks+1
		return true
	}
	return o.shares.Put(pair, Leak{bytes, 1})
}

func (o *owners) addRing(direct Key) bool { return o.rings.Put(uintptr(direct), struct{}{}) }

func (o *owners) free() {
	o.shares.Free()
	o.rings.Free()
}

func (o *owners) writeRaw(w *output.Writer) {
	for _, row := range o.shares.Rows() {
		w.Text("owns ").Decimal(row.Key >> 32).Byte(' ').Decimal(uintptr(uint32(row.Key)))
		w.Byte(' ').Decimal(row.Value.Bytes).Byte(' ').Decimal(row.Value.Blocks).Byte('\n')
	}
	for _, row := range o.rings.Rows() {
		w.Text("ring ").Decimal(row.Key).Byte('\n')
	}
}
