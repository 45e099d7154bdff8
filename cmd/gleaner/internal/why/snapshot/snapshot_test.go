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
		Stacks:  [][]symbolize.Call{nil, {{Module: app, Offset: 0x11c9}, {Offset: 0x7f0000001000}}},
		Threads: map[uint64]string{4243: "worker"},
		Roots: []Root{
			{Memory{0x55d0c8a04000, 256}, Global, 0, []Pointer{{16, 0x10000}}}, {Memory{0x7ffc00000000, 4096}, ThreadStack, 4243, []Pointer{{64, 0x30000}}},
		},
		Objects: Objects{
			Blocks:  []Memory{{0x10000, 48}, {0x30000, 100}, {0x20000, 1000}, {0x40000, 5}},
			StackOf: []int32{1, 0, 0, 0}, First: []uint32{0, 2, 2, 2}, Targets: []uint64{0x20008, 0x99999}, Offsets: Offsets{near: []uint32{8, 16}},
		},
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

func TestOffsetsPastFourGiB(t *testing.T) {
	var offsets Offsets
	for _, offset := range []uint64{1, 1 << 40, 1<<32 - 1, 2} {
		offsets.Append(offset)
	}
	kept := offsets.Emptied()
	for i := 1; i < 4; i++ {
		kept.Append(offsets.At(i))
	}
	if got := [...]uint64{kept.At(0), kept.At(1), kept.At(2)}; got != [...]uint64{1 << 40, 1<<32 - 1, 2} {
		t.Errorf("got %v", got)
	}
}
