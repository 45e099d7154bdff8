package gatecheck

import (
	"errors"
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strings"
)

// harmless is the short list of runtime functions that library code may name.
var harmless = regexp.MustCompile(`^(` + strings.Join([]string{
	// These use nothing but their arguments.
	`runtime\.(memmove|memclrNoHeapPointers|memequal|cmpstring|duffcopy|duffzero)`,
	// These are never reached: the stand-in goroutine has no stack limit, and the write barrier is off.
	`runtime\.(morestack|morestack_noctxt|gcWriteBarrier\d*|wbMove|wbZero|atomicwb)`,
	// These only test that flag, and then copy or clear.
	`runtime\.(typedmemmove|typedmemclr|typedslicecopy|memclrHasPointers)`,
	// This returns at once: the runtime never turned cgo's checks on.
	`runtime\.cgoCheckResult`,
	// These are reached only by a bug, and fault.
	`runtime\.(panic\w+|goPanic\w+)`,
}, "|") + `)(\.abi0)?$`)

// The gate does this one's work itself.
const pageSizeInit = "gleaner/internal/sys.init.0"

var initialiser = regexp.MustCompile(`^[^.]+\.init(\.\d+)?$`)

// CheckCalls walks the calls from every export, and fails on any that needs the runtime.
// Calls through interfaces and function values cannot be followed, so every function
// of the project's that the linker has kept is a starting point too.
func (l *Library) CheckCalls() error {
	caller := map[string]string{}
	var pending []string
	var faults []error
	for _, name := range slices.Sorted(maps.Keys(l.functions)) {
		switch {
		case name == pageSizeInit:
		case isOurs(name) && initialiser.MatchString(name) && !l.processor.onlyReturns(l.function(name)):
			faults = append(faults, fmt.Errorf("%s never runs: a package variable is computed, or there is an init function", name))
		case isExport(name) || isOurs(name):
			caller[name] = ""
			pending = append(pending, name)
		}
	}
	if !slices.ContainsFunc(pending, isExport) {
		return errors.New("the library has no cgo export")
	}
	for ; len(pending) > 0; pending = pending[1:] {
		for _, callee := range l.references(pending[0]) {
			_, seen := caller[callee]
			switch {
			case seen || harmless.MatchString(callee):
			case strings.HasPrefix(callee, "runtime."):
				faults = append(faults, fmt.Errorf("%s calls %s, which needs the Go runtime", chain(caller, pending[0]), callee))
			default:
				caller[callee] = pending[0]
				pending = append(pending, callee)
			}
		}
	}
	return errors.Join(faults...)
}

func chain(caller map[string]string, name string) string {
	if caller[name] == "" {
		return name
	}
	return chain(caller, caller[name]) + " > " + name
}
