package mappings

import (
	"slices"
	"testing"

	"golang.org/x/sys/unix"
	"pgregory.net/rapid"

	"gleaner/internal/sys"
)

func TestSurveyFindsJustTheWrittenPages(t *testing.T) {
	const pages = 5000
	survey := sys.New[Survey]()
	rapid.Check(t, func(t *rapid.T) {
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

		survey.pages.NoScan = rapid.Bool().Draw(t, "old kernel")
		if !survey.Take() {
			t.Fatal("cannot read the mappings")
		}
		if survey.hasPageMap && rapid.Bool().Draw(t, "no page map") {
			survey.pages.Close()
			survey.hasPageMap = false
		}
		for _, r := range []sys.Range{hole, {Lo: all.Hi, Hi: 1 << 62}, {Hi: all.Lo}} {
			survey.Exclude(r)
		}
		survey.Contents(func(r sys.Range) {
			for at := r.Lo; at < r.Hi; at += sys.PageSize {
				got = append(got, at+sys.Load(at)-1)
			}
		})
		survey.Close()
		if !slices.Equal(got, want) || sys.ReadableEnd(locked, locked+1) != locked {
			t.Fatalf("found %d pages of %d, or left one unprotected", len(got), len(want))
		}
	})
}

func TestDevicesAndCodeAreNotRead(t *testing.T) {
	for line, want := range map[string]backing{
		"0-1 rw-s 0 0 0 /dev/dri/card0":        nothing,
		"0-1 r--p 0 0 0 [vvar]":                nothing,
		"0-1 rw-s 0 0 0 anon_inode:[io_uring]": nothing,
		"0-1 r-xp 0 0 0 /usr/bin/sh":           nothing,
		"0-1 r--s 0 0 0 /var/data":             nothing,
		"0-1 rw-s 0 0 0 /var/data":             sharedFile,
		"0-1 rw-s 0 0 0 /dev/zero (deleted)":   sharedMemory,
		"0-1 rw-p 0 0 0 /dev/zero":             privateFile,
		"0-1 r-xp 0 0 0 [anon:compiled code]":  anonymous,
	} {
		if m := parse(line); backingOf(&m) != want {
			t.Errorf("%s is %d, want %d", line, backingOf(&m), want)
		}
	}
}
