package dirty

import (
	"testing"

	"gleaner/blocks"
	"gleaner/internal/sys"
	"gleaner/internal/testspace"
)

// toldWatcher knows of the writes that the test tells it of.
type toldWatcher struct {
	clean          map[uintptr]bool
	refuses, blind bool
}

func (w *toldWatcher) set(r sys.Range, clean bool) {
	for page := r.Lo; page < r.Hi; page += sys.PageSize {
		w.clean[page] = clean
	}
}

func (w *toldWatcher) Watch(sys.Range) (ok, intact bool) { return !w.refuses, !w.refuses }
func (w *toldWatcher) Protect(r sys.Range) bool          { w.set(r, true); return true }
func (w *toldWatcher) Unprotect(r sys.Range)             { w.set(r, false) }

func (w *toldWatcher) Written(r sys.Range, protect bool) (pages []sys.Range, end uintptr, ok bool) {
	for page := r.Lo; page < r.Hi && !w.blind; page += sys.PageSize {
		if !w.clean[page] {
			pages, w.clean[page] = append(pages, sys.Range{Lo: page, Hi: page + sys.PageSize}), protect
		}
	}
	return pages, r.Hi, !w.blind
}

type fixture struct {
	*testspace.Fixture
	Pages
	watcher *toldWatcher
	old     []blocks.Addr
}

// newFixture has two chunks of marked objects, all clean.
func newFixture(t *testing.T) *fixture {
	f := &fixture{Fixture: testspace.New(t), watcher: &toldWatcher{clean: map[uintptr]bool{}}}
	f.Init(&f.Space, &f.Tracer)
	t.Cleanup(f.Free)
	f.Use(f.watcher)
	for range 2 * chunkSize / 1024 {
		f.old = append(f.old, f.Alloc(1024))
	}
	f.Mark(f.old...)
	if pass := Protecting(); !f.Walk(&pass, sys.Forever) || pass.Pushed() != 0 || !f.AnyClean() {
		t.Fatal("the old objects are not protected")
	}
	return f
}

// storeYoung puts the only pointer to a new object in an old one, and does not tell the watcher.
func (f *fixture) storeYoung() (young blocks.Addr, page sys.Range) {
	young, field := f.Alloc(16), uintptr(f.old[7])
	sys.Store(field, uintptr(young))
	return young, sys.Range{Lo: field, Hi: field + 1}.Pages()
}

func (f *fixture) lastPass() uintptr {
	pass := Last()
	f.Walk(&pass, sys.Forever)
	f.Mark()
	return pass.Pushed()
}

func TestOnlyWrittenPagesAreScannedAgain(t *testing.T) {
	f := newFixture(t)
	young, page := f.storeYoung()
	f.watcher.set(page, false)
	if pushed := f.lastPass(); !f.Marked(young) || pushed != sys.PageSize {
		t.Errorf("%d bytes were pushed, and marked is %v", pushed, f.Marked(young))
	}
}

func TestEveryPageCountsAsWrittenWhenInDoubt(t *testing.T) {
	for name, doubt := range map[string]func(*fixture){
		"the watcher refuses":       func(f *fixture) { f.watcher.refuses = true },
		"the watcher cannot answer": func(f *fixture) { f.watcher.blind = true },
		"the watch is forgotten":    func(f *fixture) { f.Forget() },
	} {
		f := newFixture(t)
		young, _ := f.storeYoung()
		doubt(f)
		if f.lastPass(); !f.Marked(young) {
			t.Errorf("%s: the young object is lost", name)
		}
		if f.EndCycle(); f.HasWatcher() == f.watcher.refuses {
			t.Errorf("%s: HasWatcher is %v", name, f.HasWatcher())
		}
	}
}

func TestAllocationLiftsProtection(t *testing.T) {
	f := newFixture(t)
	start := uintptr(f.old[0])
	if f.ExpectWrites(sys.Range{Lo: start, Hi: start + chunkSize}); f.watcher.clean[start] || !f.watcher.clean[start+chunkSize] {
		t.Error("not exactly the first chunk was opened")
	}
}

func TestAPassGoesOnWhereItsDeadlineEndedIt(t *testing.T) {
	f := newFixture(t)
	pass, slices := Rescanning(), 1
	for ; !f.Walk(&pass, 0); slices++ {
		if !pass.Begun() {
			t.Fatal("a slice made no progress")
		}
	}
	if slices < int(f.Space.Range().Len()/sys.HugePageSize) {
		t.Errorf("only %d slices", slices)
	}
}
