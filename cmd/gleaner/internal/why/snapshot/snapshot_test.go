package snapshot

import (
	"fmt"
	"reflect"
	"strings"
	"testing"

	"gleaner/cmd/gleaner/internal/symbolize"
	"gleaner/ctests/testprog"
)

const sample = "testdata/version1.heap"

func TestVersion1(t *testing.T) {
	app := &symbolize.Module{Path: "/home/me/app", BuildID: "9f3c61e2", Bias: 0x55d0c8a00000}
	want := &Snapshot{
		PID: 4242, Program: "/home/me/app",
		Modules: map[uint64]*symbolize.Module{0: app},
		Stacks:  map[uint64][]symbolize.Call{7: {{Module: app, Offset: 0x11c9}, {Offset: 0x7f0000001000}}},
		Threads: map[uint64]string{4243: "worker"},
		Roots:   []Root{{Memory{0x55d0c8a04000, 256, 0, 1}, Global, 0}, {Memory{0x7ffc00000000, 4096, 3, 4}, ThreadStack, 4243}},
		Objects: []Object{
			{Memory{0x10000, 48, 1, 3}, 7}, {Memory{0x30000, 100, 4, 4}, 0}, {Memory{0x20000, 1000, 4, 4}, 0}, {Memory{0x40000, 5, 4, 4}, 0},
		},
		Pointers: []Pointer{{16, 0x10000}, {8, 0x20008}, {16, 0x99999}, {64, 0x30000}},
	}
	if got, err := ReadFile(sample); !reflect.DeepEqual(got, want) {
		t.Errorf("got  %+v, %v\nwant %+v", got, err, want)
	}
}

func TestEveryTruncationIsNoticed(t *testing.T) {
	whole := testprog.Read(t, sample)
	for length := len("gleaner-heap 1\n"); length < len(whole); length++ {
		_, err := Read(strings.NewReader(whole[:length]))
		testprog.Contains(t, fmt.Sprint(err), "cut short")
	}
}

func TestBadSnapshotsAreNamed(t *testing.T) {
	const start = "gleaner-heap 1\n"
	for content, want := range map[string]string{
		"":                                       "not a heap snapshot",
		strings.Repeat("x", 1<<17):               "not a heap snapshot",
		"gleaner-heap 2\nE":                      `version "2" needs a newer gleaner`,
		"gleaner-heap 1\r\nE":                    "copy it as binary",
		start + "Z":                              "near byte 16: unknown record 'Z'",
		start + "p\x00\x00E":                     "a pointer comes before any root or object",
		start + "T\x01\xff\xff\xff\xff\x0f":      "a string of 4294967295 bytes",
		start + "S\x01\xff\xff\xff\xff\xff\x0f":  "frames, where the limit is 65536",
		start + "S\x01\x80\x80\x04":              "cut short",
		start + "O" + strings.Repeat("\xff", 11): "a number is too long",
	} {
		_, err := Read(strings.NewReader(content))
		testprog.Contains(t, fmt.Sprint(err), want)
	}
}
