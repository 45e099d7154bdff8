// Package injector runs a program under ptrace, and fails chosen system calls of one library in it.
//
// A call is the library's if its instruction lies there, or if libc makes it while the thread's
// variable inside_library is set. Calls fail only while the program's variable calls_may_fail is set.
// Threads and forked children are followed, until they exec. The program has hung when its variable progress stands still.
package injector

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"golang.org/x/sys/unix"
)

// Site is a place that makes a system call: the library's frames, innermost first, separated by spaces.
type Site struct {
	Call   Call
	Frames string
}

// Within keeps so many callers of internal/sys, whose functions only wrap calls, and the frame that they call.
func (s Site) Within(callers int) Site {
	frames := strings.Fields(s.Frames)
	for len(frames) > 1 && strings.HasPrefix(frames[1], "sys.") {
		frames = frames[1:]
	}
	if callers > 0 && strings.HasPrefix(s.Frames, "sys.") {
		callers++
	}
	return Site{s.Call, strings.Join(frames[:min(callers, len(frames))], " ")}
}

// inC marks the one frame of a site in the library's C.
const inC = "c."

// IsInGo reports whether only the library's Go makes the call.
func (s Site) IsInGo() bool { return s.Frames != "" && !strings.HasPrefix(s.Frames, inC) }

// Covers reports whether other is this site, or one that it was cut from.
func (s Site) Covers(other Site) bool {
	return s.Call == other.Call && (s.Frames == "" || strings.Contains(" "+other.Frames+" ", " "+s.Frames+" "))
}

// Always is the Turn of a failure that lasts.
const Always = 0

// Failure says which calls fail, and how. A site with no frames stands for every place that makes the call.
type Failure struct {
	Site
	Error unix.Errno
	Turn  int // counts the site's calls from 1
}

// String gives the form that ParseFailure reads: "mmap ENOMEM always FRAME...", with a number for one turn.
func (f Failure) String() string {
	turn := "always"
	if f.Turn != Always {
		turn = strconv.Itoa(f.Turn)
	}
	return strings.TrimSpace(fmt.Sprint(f.Call, " ", unix.ErrnoName(f.Error), " ", turn, " ", f.Frames))
}

// ParseFailure undoes String.
func ParseFailure(text string) (f Failure, err error) {
	words := strings.Fields(text)
	if len(words) < 3 {
		return f, fmt.Errorf("%q is not CALL ERROR TURN FRAME", text)
	}
	var known bool
	if f.Call, known = parseCall(words[0]); !known {
		return f, fmt.Errorf("%q is not a system call", words[0])
	}
	i := slices.IndexFunc(f.Call.Errors(), func(e unix.Errno) bool { return unix.ErrnoName(e) == words[1] })
	if i < 0 {
		return f, fmt.Errorf("%s does not fail with %s", words[0], words[1])
	}
	f.Error, f.Frames = f.Call.Errors()[i], strings.Join(words[3:], " ")
	if words[2] != "always" {
		f.Turn, err = strconv.Atoi(words[2])
	}
	return f, err
}
