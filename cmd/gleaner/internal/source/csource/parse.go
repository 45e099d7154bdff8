package csource

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"sort"
	"strconv"
	"strings"

	"modernc.org/cc/v4"
)

// tokensName is the parser's name for the unit's tokens.
const tokensName = "<tokens>"

func (u *Unit) config() (*cc.Config, error) {
	processor := "amd64" // the compiler's, which may not be this machine's
	if _, isArm64 := u.macros["__aarch64__"]; isArm64 {
		processor = "arm64"
	}
	abi, err := cc.NewABI("linux", processor)
	if err != nil {
		return nil, err
	}
	config := &cc.Config{ABI: abi, ABILayout: true, IgnoreStaticAssert: true, IgnoreNegativeShiftAmounts: true}
	for _, name := range builtinMacros {
		if body, ok := u.macros[name]; ok {
			config.Predefined += fmt.Sprintf("#define %s %s\n", name, body)
		}
	}
	config.Predefined += u.vectorTypes()
	return config, config.ApplyOptions(u.Command.Flags...)
}

// parse sets u.AST. It mends or leaves out the declarations that the parser rejects.
func (u *Unit) parse(depth Depth, seen *accepted) error {
	config, err := u.config()
	if err != nil {
		return err
	}
	u.simplify()
	u.declarations = splitDeclarations(u.tokens)
	u.index()
	for _, d := range u.declarations {
		if depth != Bodies || u.tokens[d.body].file.system {
			d.dropBody(u.tokens)
		}
		if d.initialized {
			d.shrinkTable(u.tokens)
		}
	}
	var first []uint64
	if depth != AllDeclarations {
		first = u.prune(seen)
	}
	u.fold(u.arrayBounds())
	for {
		if u.AST, err = u.translate(config, len(u.tokens)); err == nil {
			break
		}
		if objection := u.compiles(); objection != nil {
			return objection
		}
		if config.ABILayout && strings.Contains(err.Error(), "ABILayout") {
			config.ABILayout = false
		} else if !u.mend(err) && !u.mend(u.locate(config)) {
			first, _, _ := strings.Cut(err.Error(), "\n")
			return fmt.Errorf("the C parser failed: %s", first)
		}
	}
	for _, hash := range first {
		if len(u.Skipped) == 0 {
			seen.hashes.Store(hash, nil)
		}
	}
	return nil
}

// locate finds, by bisection, the first declaration that causes an error without a position.
func (u *Unit) locate(config *cc.Config) error {
	var cause error
	first := sort.Search(len(u.declarations), func(i int) bool {
		_, err := u.translate(config, u.declarations[i].end)
		if err != nil {
			cause = err
		}
		return err != nil
	})
	if cause == nil {
		return errors.New("no declaration is at fault")
	}
	return fmt.Errorf("%s:%d:1: %w", tokensName, sort.SearchInts(u.lines, u.declarations[first].start)+1, cause)
}

// translate parses the tokens before end. Those that are left out get no line, since each costs the parser time.
func (u *Unit) translate(config *cc.Config, end int) (ast *cc.AST, err error) {
	var text strings.Builder
	u.lines = u.lines[:0]
	for i := range u.tokens {
		if parsed := u.tokens[i].parsed; parsed != "" {
			if u.lines = append(u.lines, i); i < end {
				text.WriteString(parsed)
				text.WriteByte('\n')
			}
		}
	}
	defer func() {
		if cause := recover(); cause != nil {
			err = fmt.Errorf("%v", cause)
		}
	}()
	return cc.Translate(config, []cc.Source{
		{Name: "<predefined>", Value: config.Predefined},
		{Name: "<builtin>", Value: prelude(u.tokens)},
		{Name: tokensName, Value: text.String()},
	})
}

var parserError = regexp.MustCompile(`(?m)^` + tokensName + `:(\d+):\d+: (.*?)(?: \(\w+\.go:.*)?$`)

// mend hides from the parser as little as may cure its errors, and reports whether it changed anything.
func (u *Unit) mend(failure error) (changed bool) {
	var failed []*declaration
	var spans []span
	var matches [][]string
	for _, match := range parserError.FindAllStringSubmatch(failure.Error(), -1) {
		index := u.errorIndex(match)
		d := u.declarations[sort.Search(len(u.declarations), func(i int) bool { return u.declarations[i].end > index })]
		if !slices.Contains(failed, d) {
			failed, spans, matches = append(failed, d), append(spans, d.span), append(matches, match)
		}
	}
	if u.fold(spans) {
		return true
	}
	for i, d := range failed {
		if d.dropAttributes(u.tokens) {
			return true // the errors that follow may be consequences
		}
		if !d.dropBody(u.tokens) && !drop(u.tokens[d.start:d.end]) {
			continue
		}
		changed = true
		if index := u.errorIndex(matches[i]); !u.tokens[index].file.system {
			cause := "valid C that Gleaner cannot parse, so this declaration is left out: " + matches[i][2]
			u.Skipped = append(u.Skipped, Problem{u.spot(index).Position(), cause})
		}
	}
	return changed
}

func (u *Unit) errorIndex(match []string) int {
	line, _ := strconv.Atoi(match[1])
	return u.lines[min(line, len(u.lines))-1]
}
