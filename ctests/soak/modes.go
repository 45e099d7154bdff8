package main

import (
	"fmt"
	"slices"
	"strings"
)

// mode is one way to run one library.
type mode struct {
	name     string
	library  library
	env      string
	settings string
	steps    int // that take a second or two
}

type library struct{ program, file string }

var (
	collector = library{"torture-gc", "libgleaner.so"}
	allocator = library{"torture-malloc", "libgleaner-malloc.so"}
)

// The concurrent modes mark a small heap in one stop, so theirs are larger.
var modes = []mode{
	{"default", collector, "", "", 3000},
	{"poisoned", collector, "GLEANER_OPTIONS=poison=1", "", 3000},
	{"verified", collector, "GLEANER_OPTIONS=poison=1:verify=1:collect_every=2000", "nodes=500", 1000},
	{"moving", collector, "GLEANER_OPTIONS=move_all=1:poison=1:verify=1", "nodes=500", 1500},
	{"parallel", collector, "GC_MARKERS=4 GLEANER_OPTIONS=poison=1", "nodes=40000", 600},
	{"pair", collector, "GC_MARKERS=2 GLEANER_OPTIONS=poison=1", "nodes=40000", 600},
	{"incremental", collector, "GC_ENABLE_INCREMENTAL=1 GC_PAUSE_TIME_TARGET=1 GLEANER_OPTIONS=poison=1", "nodes=40000", 500},
	{"generational", collector, "GC_ENABLE_INCREMENTAL=1 GC_PAUSE_TIME_TARGET=999999 GLEANER_OPTIONS=poison=1", "nodes=40000", 500},
	barrierMode("dijkstra"),
	barrierMode("steele"),
	barrierMode("yuasa"),
	barrierMode("hybrid"),
	barrierMode("abstract"),
	barrierMode("abstract_deletion"),
	barrierMode("baker"),
	{"leaks", allocator, "", "", 500},
	{"collect", allocator, "GLEANER_OPTIONS=mode=collect", "", 800},
	{"collect-poisoned", allocator, "GLEANER_OPTIONS=mode=collect:poison=1:collect_every=5000", "", 600},
}

func barrierMode(policy string) mode {
	return mode{policy, collector, "GC_PAUSE_TIME_TARGET=1 GLEANER_OPTIONS=poison=1:barrier=" + policy, "barrier=1 nodes=10000", 1000}
}

func modeNames() (names []string) {
	for _, m := range modes {
		names = append(names, m.name)
	}
	return names
}

// selectModes returns nothing for an empty list, which leaves the choice to each tool.
func selectModes(list string) (selected []mode, err error) {
	for name := range strings.FieldsFuncSeq(list, func(r rune) bool { return r == ',' }) {
		i := slices.Index(modeNames(), name)
		if i < 0 {
			return nil, fmt.Errorf("there is no mode %q", name)
		}
		selected = append(selected, modes[i])
	}
	return selected, nil
}

// tourSize keeps the graph small, but large enough to be marked beside the program or by helpers.
func (m mode) tourSize() string {
	if m.settings == "" {
		return "nodes=300"
	}
	return "nodes=8000"
}
