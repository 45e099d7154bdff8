package suppress

import (
	"cmp"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"sync"
	"unicode"

	"gleaner/cmd/gleaner/internal/symbolize"
)

// seenStack is a stack as valgrind would see it. That puts its own allocator in the place of libc's and libstdc++'s.
type seenStack struct {
	allocators [][]string // each way in which its versions show the allocator's frames
	callers    symbolize.Stack
}

const valgrindModule, valgrindSource = "/usr/libexec/valgrind/vgpreload_memcheck-amd64-linux.so", "vg_replace_malloc.c"

// otherAllocators lists the frames that valgrind may show for a call, besides the function itself. operator new[]
// and operator delete jump to other functions, and leave no frame to tell them by.
var otherAllocators = map[string][][]string{
	"realloc":        {{"malloc"}, {"malloc", "realloc"}},
	"reallocarray":   {{"malloc"}, {"realloc"}, {"malloc", "realloc"}, {"realloc", "reallocarray"}, {"malloc", "reallocarray"}},
	"posix_memalign": {{"memalign", "posix_memalign"}},
	"aligned_alloc":  {{"memalign"}, {"memalign", "aligned_alloc"}},
	"valloc":         {{"memalign"}, {"memalign", "valloc"}},
	"free":           {{"_ZdlPv"}, {"_ZdlPvm"}, {"_ZdaPv"}, {"_ZdaPvm"}, {"__builtin_delete"}, {"__builtin_vec_delete"}},
	"_Znwm":          {{"__builtin_new"}, {"__builtin_vec_new"}},
}

func asValgrindSees(stack symbolize.Stack) seenStack {
	name := ""
	for ; len(stack) > 0 && stack[0].IsAllocator(); stack = stack[1:] {
		name = cmp.Or(stack[0].Symbol, stack[0].Function)
	}
	seen := seenStack{append([][]string{{name}}, otherAllocators[name]...), stack}
	if rest, isNew := strings.CutPrefix(name, "_Znw"); isNew {
		seen.allocators = append(seen.allocators, []string{"_Zna" + rest})
	}
	return seen
}

// matches runs from the innermost frame, and needs no line for the outer ones.
func (e *valgrindEntry) matches(seen seenStack) bool {
	return slices.ContainsFunc(seen.allocators, func(names []string) bool {
		return wildcardMatch(len(e.locations)+1, len(names)+len(seen.callers),
			func(l int) bool { return l == len(e.locations) || e.locations[l].prefix == anyFrames },
			func(l, frame int) bool {
				if frame < len(names) {
					return e.locations[l].matchesAllocator(names[frame])
				}
				return e.locations[l].matches(seen.callers[frame-len(names)])
			})
	})
}

func (l location) matchesAllocator(name string) bool {
	switch l.prefix {
	case "obj":
		return strings.Contains(l.pattern, "vgpreload_") || glob(l.pattern, valgrindModule)
	case "src":
		return glob(l.pattern, valgrindSource)
	}
	return glob(l.pattern, name)
}

func (l location) matches(frame symbolize.Frame) bool {
	const unknown = "???"
	switch {
	case l.prefix == "obj":
		return glob(l.pattern, cmp.Or(frame.Module, unknown)) || glob(l.pattern, realPath(frame.Module))
	case l.prefix == "src":
		return (l.line == 0 || l.line == frame.Line) && (glob(l.pattern, filepath.Base(cmp.Or(frame.File, unknown))) || glob(l.pattern, frame.File))
	case glob(l.pattern, cmp.Or(frame.Function, unknown)), frame.Symbol != "" && glob(l.pattern, frame.Symbol):
		return true
	case frame.Inlined:
		return l.pattern == "UnknownInlinedFun" || glob(l.bare, bareName(frame.Function))
	case l.pattern == "(below main)":
		return strings.HasPrefix(frame.Function, "__libc_start_") || frame.Function == "_start"
	}
	// A system library has several names for one function.
	return !frame.IsOwn() && frame.Function != "" && withoutAliasPrefix(l.pattern) == withoutAliasPrefix(frame.Function)
}

func withoutAliasPrefix(name string) string {
	for _, prefix := range []string{"__GI_", "__libc_", "_IO_new_", "_IO_"} {
		name = strings.TrimPrefix(name, prefix)
	}
	return strings.TrimLeft(name, "_")
}

// bareName is how valgrind calls an inlined function: with no type, scope or parameters. It also drops template
// arguments, which compilers and demanglers spell differently.
func bareName(name string) string {
	var bare []byte
	for depth, i := 0, 0; i < len(name); i++ {
		switch c := name[i]; {
		case depth == 0 && string(bare) == "operator" && !isWordByte(c):
			symbol := operatorSymbol.FindString(name[i:])
			bare, i = append(bare, symbol...), i+max(len(symbol), 1)-1
		case c == '<' || c == '(':
			depth++
		case c == '>' || c == ')':
			depth--
		case depth > 0:
		case c == ' ' && len(bare) > 0 && !strings.ContainsAny(name[i:], ":("): // no more than const follows
			return string(bare)
		case c == ' ' && strings.HasPrefix(name[i:], " <"):
		case c == ':' || c == ' ':
			bare = bare[:0]
		default:
			bare = append(bare, c)
		}
	}
	return string(bare)
}

var operatorSymbol = regexp.MustCompile(`^(\(\)|<=>|<<?=?|[^(<]*)`)

func isWordByte(c byte) bool {
	return c == '_' || unicode.IsLetter(rune(c)) || unicode.IsDigit(rune(c))
}

var realPaths sync.Map

// realPath is how valgrind names a module: libz.so.1.2.13 where the loader says libz.so.1.
func realPath(path string) string {
	known, ok := realPaths.Load(path)
	if !ok {
		resolved, _ := filepath.EvalSymlinks(path)
		known, _ = realPaths.LoadOrStore(path, cmp.Or(resolved, path))
	}
	return known.(string)
}

// glob matches all of text. * is any run of bytes, and ? any one.
func glob(pattern, text string) bool {
	return wildcardMatch(len(pattern), len(text),
		func(p int) bool { return pattern[p] == '*' },
		func(p, t int) bool { return pattern[p] == '?' || pattern[p] == text[t] })
}

// wildcardMatch matches two sequences of the given lengths. After a mismatch only the last wildcard need take more.
func wildcardMatch(patterns, items int, isWild func(p int) bool, fits func(p, item int) bool) bool {
	p, lastWild, taken := 0, -1, 0
	for item := 0; item < items; {
		switch {
		case p < patterns && isWild(p):
			lastWild, taken, p = p, item, p+1
		case p < patterns && fits(p, item):
			p, item = p+1, item+1
		case lastWild < 0:
			return false
		default:
			taken++
			p, item = lastWild+1, taken
		}
	}
	for p < patterns && isWild(p) {
		p++
	}
	return p == patterns
}
