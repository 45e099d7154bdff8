package mappings

import (
	"runtime"
	"slices"
	"testing"

	"golang.org/x/sys/unix"
	"pgregory.net/rapid"

	"gleaner/cabi/internal/access"
	"gleaner/internal/sys"
)

func TestSurveyFindsJustTheWrittenPages(t *testing.T) {
	const pages = 5000
	survey, pass := sys.New[Survey](), sys.New[access.Pass]()
	rapid.Check(t, func(t *rapid.T) {
		runtime.LockOSThread()
		defer runtime.UnlockOSThread()
		base := sys.Map(pages * sys.PageSize)
		defer sys.Unmap(base, pages*sys.PageSize)
		all := sys.Range{Lo: base, Hi: base + pages*sys.PageSize}
		sys.AdviseHugePages(all, false)
		page := rapid.Map(rapid.UintptrRange(0, pages-1), func(n uintptr) uintptr { return base + n*sys.PageSize })
		hole := sys.Range{Lo: page.Draw(t, "hole"), Hi: page.Draw(t, "end of the hole")}
		var want, got []uintptr
		for at, step := page.Draw(t, "first"), rapid.UintptrRange(1, 9).Draw(t, "step"); at < all.Hi; at += step * sys.PageSize {
			if sys.Store(at, 1); !hole.Contains(at) {
				want = append(want, at)
			}
		}
		locked := page.Draw(t, "protected")
		sys.Protect(sys.Range{Lo: locked, Hi: locked + sys.PageSize}, unix.PROT_NONE)

		survey.Take(pass)
		survey.filtered = sys.No // or else it reads untouched pages too
		switch rapid.SampledFrom([]string{"all of /proc", "no page map", "nothing"}).Draw(t, "at hand") {
		case "no page map":
			if survey.Close(); survey.list(smapsPath) != 0 {
				t.Fatal("cannot read smaps")
			}
		case "nothing":
			if survey.Close(); !survey.areas.probe() {
				t.Fatal("cannot probe")
			}
			for i := range survey.areas.Len() { // whatever the machine has swapped out, these pages are fresh
				survey.areas.At(i).swapped = false
			}
		}
		for _, r := range []sys.Range{hole, {Lo: all.Hi, Hi: 1 << 62}, {Hi: all.Lo}} {
			survey.Exclude(r)
		}
		survey.Contents(func(r sys.Range, _ Code) {
			for at := r.Lo; at < r.Hi; at += sys.PageSize {
				got = append(got, at+sys.Load(at)-1)
			}
		})
		survey.Close()
		if miss, missed := pass.Missed(); missed {
			t.Fatal(miss)
		}
		pass.End()
		if !slices.Equal(got, want) || sys.ReadableEnd(locked, locked+1) != locked {
			t.Fatalf("found %d pages of %d, or left one unprotected", len(got), len(want))
		}
	})
}

func TestAGreatReservationIsSearchedWithAndWithoutScan(t *testing.T) {
	const size = 1 << 30
	base, pages := sys.Map(size), sys.New[sys.PageMap]()
	if base == 0 || !pages.Open() {
		t.Skip("needs memory and the page map")
	}
	defer sys.Unmap(base, size)
	defer pages.Close()
	sys.AdviseHugePages(sys.Range{Lo: base, Hi: base + size}, false)
	want := []sys.Range{sys.PageAt(base + size/3), sys.PageAt(base + size - 1)}
	for _, page := range want {
		sys.Store(page.Lo, 1)
	}
	for _, pages.NoScan = range []bool{false, true} {
		var got []sys.Range
		for rest := (sys.Range{Lo: base, Hi: base + size}); !rest.Empty(); {
			var runs []sys.PageRun
			runs, rest.Lo = pages.Runs(rest)
			for _, run := range runs {
				got = append(got, run.Range)
			}
		}
		if !slices.Equal(got, want) {
			t.Errorf("got %x, want %x", got, want)
		}
	}
}

func TestDevicesAreNotRead(t *testing.T) {
	for line, want := range map[string]backing{
		"0-1000 rw-s 0 0 0 /dev/dri/card0":        nothing,
		"0-1000 r--p 0 0 0 [vvar]":                nothing,
		"0-1000 rw-s 0 0 0 anon_inode:[io_uring]": nothing,
		"0-1000 r-xp 0 0 0 /usr/bin/sh":           privateFile,
		"0-1000 r--s 0 0 0 /var/data":             nothing,
		"0-1000 rw-s 0 0 0 /var/data":             sharedFile,
		"0-1000 rw-s 0 0 0 /dev/zero (deleted)":   sharedMemory,
		"0-1000 rw-p 0 0 0 /dev/zero":             privateFile,
		"0-1000 r-xp 0 0 0 [anon:compiled code]":  anonymous,
	} {
		if m, _ := parse(line); backingOf(&m) != want {
			t.Errorf("%s is %d, want %d", line, backingOf(&m), want)
		}
	}
}
