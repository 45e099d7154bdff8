package csource

import (
	"fmt"
	"regexp"
	"runtime"
	"sort"
	"strconv"
	"strings"

	"modernc.org/cc/v4"
)

// tokensName is the parser's name for the unit's tokens.
const tokensName = "<tokens>"

// builtins gives types to the compiler's built-in functions. One that is missing returns int.
const builtins = `
#undef __builtin_va_arg
#undef __builtin_va_copy
#undef __builtin_types_compatible_p
void *__gleaner_unknown();
#define __builtin_va_arg(list, type) (*(__typeof__(type) *)__gleaner_unknown(list))
#define __builtin_va_copy(to, from) __gleaner_unknown(to, from)
#define __builtin_types_compatible_p(a, b) _Generic((__typeof__(a) *)0, __typeof__(b) *: 1, default: 0)
#define __builtin_convertvector(vector, type) (*(type *)__gleaner_unknown(vector))
#define __builtin_shuffle(vector, ...) (vector)
#define __builtin_tgmath(...) (*(double *)__gleaner_unknown())
#define __builtin_has_attribute(...) 0
#define __builtin_assume_aligned(pointer, ...) ((void *)(pointer))
#define __builtin_FILE() ""
#define __builtin_FUNCTION() ""
void *__builtin_frame_address(), *__builtin_return_address(), *__builtin_thread_pointer();
#define __atomic_load_n(place, order) (*(place))
#define __atomic_store_n(place, value, order) ((void)(*(place) = (value)))
#define __atomic_exchange_n(place, value, order) (*(place) = (value), *(__typeof__(&*(place)))__gleaner_unknown())
#define __sync_lock_test_and_set(place, value) __atomic_exchange_n(place, value, 0)
#define __c11_atomic_load __atomic_load_n
#define __c11_atomic_store __atomic_store_n
#define __c11_atomic_exchange __atomic_exchange_n
`

// builtinMacros are the compiler's macros on which cc.Builtin depends.
var builtinMacros = []string{
	"__STDC_VERSION__", "__SIZE_TYPE__", "__WCHAR_TYPE__", "__PTRDIFF_TYPE__",
	"__UINT16_TYPE__", "__UINT32_TYPE__", "__UINT64_TYPE__",
}

func (u *Unit) config() (*cc.Config, error) {
	abi, err := cc.NewABI(runtime.GOOS, runtime.GOARCH)
	if err != nil {
		return nil, err
	}
	config := &cc.Config{ABI: abi, ABILayout: true, IgnoreStaticAssert: true, IgnoreNegativeShiftAmounts: true}
	for _, name := range builtinMacros {
		if body, ok := u.macros[name]; ok {
			config.Predefined += fmt.Sprintf("#define %s %s\n", name, body)
		}
	}
	return config, config.ApplyOptions(u.Command.Flags...)
}

// parse sets u.AST. It leaves out, one after another, the declarations that the parser rejects.
func (u *Unit) parse(depth Depth) error {
	config, err := u.config()
	if err != nil {
		return err
	}
	simplify(u.tokens)
	declarations := splitDeclarations(u.tokens)
	for _, d := range declarations {
		if depth == Declarations || u.tokens[d.body].file.system {
			d.dropBody(u.tokens)
		}
	}
	for attempt := 0; ; attempt++ {
		if u.AST, err = u.translate(config); err == nil {
			return nil
		}
		if attempt == 0 {
			if objection := u.Command.compiles(); objection != nil {
				return objection
			}
		}
		if config.ABILayout && strings.Contains(err.Error(), "ABILayout") {
			config.ABILayout = false
		} else if !u.leaveOut(declarations, err) {
			first, _, _ := strings.Cut(err.Error(), "\n")
			return fmt.Errorf("the C parser failed: %s", first)
		}
	}
}

func (u *Unit) translate(config *cc.Config) (ast *cc.AST, err error) {
	defer func() {
		if cause := recover(); cause != nil {
			err = fmt.Errorf("%v", cause)
		}
	}()
	return cc.Translate(config, []cc.Source{
		{Name: "<predefined>", Value: config.Predefined},
		{Name: "<builtin>", Value: cc.Builtin + builtins},
		{Name: tokensName, Value: spell(u.tokens, "\n")},
	})
}

var parserError = regexp.MustCompile(`(?m)^` + tokensName + `:(\d+):\d+: (.*?)(?: \(\w+\.go:.*)?$`)

// leaveOut hides from the parser as little as may cure its errors, and reports whether it hid anything.
func (u *Unit) leaveOut(declarations []declaration, failure error) (changed bool) {
	treated := map[declaration]bool{}
	for _, match := range parserError.FindAllStringSubmatch(failure.Error(), -1) {
		line, _ := strconv.Atoi(match[1])
		index := min(line, len(u.tokens)) - 1
		d := declarations[sort.Search(len(declarations), func(i int) bool { return declarations[i].end > index })]
		if treated[d] {
			continue
		}
		treated[d] = true
		if d.dropAttributes(u.tokens) {
			return true // the errors that follow may be consequences
		}
		if !d.dropBody(u.tokens) && !drop(u.tokens[d.start:d.end]) {
			continue
		}
		changed = true
		if !u.tokens[index].file.system {
			cause := "valid C that Gleaner cannot parse, so this declaration is left out: " + match[2]
			u.Skipped = append(u.Skipped, Problem{u.position(index), cause})
		}
	}
	return changed
}
