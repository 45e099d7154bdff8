package csource

import (
	"errors"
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
	u.declarations = u.withoutBodies(declarations)
	for _, d := range declarations {
		if depth == Declarations || u.tokens[d.body].file.system {
			d.dropBody(u.tokens)
		}
	}
	for attempt := 0; ; attempt++ {
		if u.AST, err = translate(config, u.tokens); err == nil {
			return nil
		}
		if attempt == 0 {
			if objection := u.Command.compiles(); objection != nil {
				return objection
			}
		}
		if config.ABILayout && strings.Contains(err.Error(), "ABILayout") {
			config.ABILayout = false
		} else if !u.leaveOut(declarations, err) && !u.leaveOut(declarations, u.locate(config, declarations)) {
			first, _, _ := strings.Cut(err.Error(), "\n")
			return fmt.Errorf("the C parser failed: %s", first)
		}
	}
}

// locate finds, by bisection, the first declaration that causes an error without a position.
func (u *Unit) locate(config *cc.Config, declarations []declaration) error {
	var cause error
	first := sort.Search(len(declarations), func(i int) bool {
		_, err := translate(config, u.tokens[:declarations[i].end])
		if err != nil {
			cause = err
		}
		return err != nil
	})
	if cause == nil {
		return errors.New("no declaration is at fault")
	}
	return fmt.Errorf("%s:%d:1: %w", tokensName, declarations[first].start+1, cause)
}

func translate(config *cc.Config, tokens []token) (ast *cc.AST, err error) {
	defer func() {
		if cause := recover(); cause != nil {
			err = fmt.Errorf("%v", cause)
		}
	}()
	return cc.Translate(config, []cc.Source{
		{Name: "<predefined>", Value: config.Predefined},
		{Name: "<builtin>", Value: cc.Builtin + builtins + atomicArithmetic()},
		{Name: tokensName, Value: spell(tokens, "\n")},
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
