package sys

import (
	"slices"
	"sync/atomic"
	"testing"

	"golang.org/x/sys/unix"
)

// pagesOf maps pages as a picture shows: w is writable, r only readable, n neither, and a space is a hole.
func pagesOf(t *testing.T, picture string) func(from, to uintptr) Range {
	base := Map(uintptr(len(picture)) * PageSize)
	t.Cleanup(func() { Unmap(base, uintptr(len(picture))*PageSize) })
	for i, letter := range picture {
		switch page := PageAt(base + uintptr(i)*PageSize); letter {
		case 'r':
			Protect(page, unix.PROT_READ)
		case 'n':
			Protect(page, unix.PROT_NONE)
		case ' ':
			munmap(page.Lo, PageSize)
		}
	}
	return func(from, to uintptr) Range { return Range{base + from*PageSize, base + to*PageSize} }
}

func TestProbesTellMappingsApart(t *testing.T) {
	pages := pagesOf(t, "wwwwwrrn  w ")
	if got := FirstMapping(pages(0, 11)); got != pages(0, 5) || DataEnd(got.Lo+8, 0) != got.Hi {
		t.Errorf("the first mapping is %x, want %x", got, pages(0, 5))
	}
	if !FirstMapping(pages(8, 11)).Empty() || FirstMapping(pages(10, 11)) != pages(10, 11) || Occupied(pages(11, 12)) != No {
		t.Error("a hole is a mapping, or the probe has grown the one before")
	}
	if Occupied(pages(8, 10)) != No || Occupied(pages(8, 11)) != Yes || !Mapped(pages(0, 8)) || Mapped(pages(0, 9)) {
		t.Error("wrong about what is mapped")
	}
	if end := ReadableEnd(pages(0, 1).Lo, pages(0, 11).Hi); end != pages(0, 7).Hi {
		t.Errorf("readable up to %#x, want %#x", end, pages(0, 7).Hi)
	}
}

// leaveSignalAlone makes this process like one without the Go runtime, which handles every signal.
func leaveSignalAlone(t *testing.T) {
	before, _ := Action(int(unix.SIGSTKFLT))
	SetAction(int(unix.SIGSTKFLT), SignalAction{})
	t.Cleanup(func() {
		if left, _ := Action(int(unix.SIGSTKFLT)); left != (SignalAction{}) {
			t.Errorf("the signal's action is now %v", left)
		}
		SetAction(int(unix.SIGSTKFLT), before)
	})
}

func TestPeekCopiesWhatIsThere(t *testing.T) {
	leaveSignalAlone(t)
	page := pagesOf(t, "wn")(0, 1)
	for at := page.Lo; at < page.Hi; at++ {
		*At[byte](at) = byte(at * 7)
	}
	for size := uintptr(1); size < 30; size++ {
		for at := page.Hi - 70; at < page.Hi; at++ {
			got := make([]byte, size)
			if ok := Peek(got, at); ok != (at+size <= page.Hi) || ok && !slices.Equal(got, Slice[byte](at, int(size))) {
				t.Fatalf("%d bytes at %d before the end: %v, %x", size, page.Hi-at, ok, got)
			}
		}
	}
	if _, ok := PeekWord(0); ok {
		t.Error("read at null")
	}
}

func TestPeekSurvivesAnotherThread(t *testing.T) {
	leaveSignalAlone(t)
	page := pagesOf(t, "w")(0, 1)
	Store(page.Lo, 42)
	var done atomic.Bool
	go func() {
		for range 20000 {
			Protect(page, unix.PROT_NONE)
			Protect(page, unix.PROT_READ)
		}
		done.Store(true)
	}()
	for !done.Load() {
		if word, ok := PeekWord(page.Lo); ok && word != 42 {
			t.Fatalf("read %d", word)
		}
	}
}
