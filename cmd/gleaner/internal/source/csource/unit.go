// Package csource reads C files into typed syntax trees.
//
// The system's C compiler preprocesses each file, so that includes, macros and feature tests mean
// what they mean in the user's build. The result is cut into tokens, rid of the GNU extensions
// that modernc.org/cc lacks, and handed to that package one token a line: the line number of a
// node then leads back to its token, and so to the user's file. The parser is the slow part, so it
// gets only what the file uses of its headers. A declaration that the compiler accepts and the
// parser does not is left out and named, and the rest of the file is still read.
//
// The parser's sizes and offsets differ from the compiler's in corners of the ABI. Where a
// number must be right, Unit.Evaluate asks the compiler.
package csource

import (
	"errors"
	"fmt"
	"hash/maphash"
	"iter"
	"runtime"
	"slices"
	"strings"
	"sync"

	"modernc.org/cc/v4"
)

// Unit is one parsed translation unit. It is not safe for concurrent use.
type Unit struct {
	Command Command
	AST     *cc.AST
	// Skipped names the declarations outside system headers that the parser could not follow.
	Skipped []Problem

	*preprocessed
	declarations []*declaration
	declarers    map[string][]*declaration // of each name at file scope
	typedefNames map[string]bool
	lines        []int // the token on each line that the parser got
	lastLine     *expandedLine
	compiled     bool // the compiler was asked for its objection
	objection    error
	typedefs     map[*cc.Declarator]cc.Type // what each file-scope typedef is declared in terms of
}

// Depth says how much of a file to parse.
type Depth int

const (
	// Declarations leaves out the bodies of functions, and may leave out what the file does not use of its headers.
	Declarations Depth = iota
	// Bodies adds the bodies, except in system headers.
	Bodies
	// AllDeclarations adds all that the headers declare.
	AllDeclarations
)

// Problem is a reason why a file, or a part of one, was not read.
type Problem struct {
	Position
	Cause string
}

func (p Problem) Error() string { return fmt.Sprintf("%v: error: %s", p.Position, Printable(p.Cause)) }

// Load preprocesses and parses one file.
func Load(command Command, depth Depth) (*Unit, error) {
	return load(command, depth, &accepted{seed: maphash.MakeSeed()})
}

func load(command Command, depth Depth, seen *accepted) (*Unit, error) {
	flags, err := command.flags()
	if err != nil {
		return nil, err
	}
	command.Flags = flags
	output, err := command.preprocess()
	if err != nil {
		return nil, err
	}
	unit := &Unit{Command: command, preprocessed: readPreprocessed(output, command)}
	if size := unit.macros["__SIZEOF_POINTER__"]; size != "8" {
		return nil, fmt.Errorf("the flags select %s-byte pointers, and Gleaner needs 8", size)
	}
	if err := unit.parse(depth, seen); err != nil {
		return nil, err
	}
	unit.indexTypedefs()
	return unit, nil
}

// Each loads the files in parallel and calls visit on each that can be read.
// The results and the problems come in the order of the commands. Progress gets one call at a time.
func Each[T any](commands []Command, depth Depth, progress func(done int), visit func(*Unit) (T, error)) ([]T, []Problem) {
	type outcome struct {
		results  []T
		problems []Problem
	}
	outcomes := make([]outcome, len(commands))
	slots := make(chan struct{}, runtime.GOMAXPROCS(0))
	var group sync.WaitGroup
	seen := &accepted{seed: maphash.MakeSeed()}
	var counting sync.Mutex
	done := 0
	for i, command := range commands {
		slots <- struct{}{}
		group.Go(func() {
			defer func() {
				counting.Lock()
				defer counting.Unlock()
				done++
				progress(done)
				<-slots
			}()
			out := &outcomes[i]
			defer func() {
				// One file's surprise in the syntax tree must not cost the results of the others.
				if cause := recover(); cause != nil {
					out.problems = []Problem{command.problem(fmt.Errorf("internal error: %v", cause))}
				}
			}()
			unit, err := load(command, depth, seen)
			if err == nil {
				var result T
				if result, err = visit(unit); err == nil {
					out.results, out.problems = []T{result}, unit.Skipped
					return
				}
			}
			out.problems = []Problem{command.problem(err)}
		})
	}
	group.Wait()

	var results []T
	var problems []Problem
	named := map[Problem]bool{}
	for _, out := range outcomes {
		results = append(results, out.results...)
		for _, problem := range out.problems {
			if !named[problem] {
				problems, named[problem] = append(problems, problem), true
			}
		}
	}
	return results, problems
}

// problem blames the command's file for an error that has no position of its own.
func (c Command) problem(err error) Problem {
	if problem, ok := errors.AsType[Problem](err); ok {
		return problem
	}
	return Problem{Position{File: c.Path()}, err.Error()}
}

// IsMacro reports whether name is an object-like macro at the end of the unit.
func (u *Unit) IsMacro(name string) bool {
	_, defined := u.macros[name]
	return defined
}

// AllocatedTypes returns the names, such as "struct node", that the unit gives to GLEANER_NEW and its kin.
func (u *Unit) AllocatedTypes() map[string]bool {
	names := map[string]bool{}
	for i := 2; i < len(u.tokens)-1; i++ {
		if u.tokens[i].text != typeMarker || u.tokens[i+1].text != ";" {
			continue
		}
		// The stand-in reads: ( TYPE ) * marker ;
		var words []string
		for j := i - 3; j > 0 && u.tokens[j].text != "__typeof__"; j-- {
			if text := u.tokens[j].text; text != "(" && text != "const" && text != "volatile" {
				words = append(words, text)
			}
		}
		slices.Reverse(words)
		names[strings.Join(words, " ")] = true
	}
	return names
}

// TopLevel yields the declarations and function definitions at file scope, in order.
func (u *Unit) TopLevel() iter.Seq[*cc.ExternalDeclaration] {
	return func(yield func(*cc.ExternalDeclaration) bool) {
		for list := u.AST.TranslationUnit; list != nil; list = list.TranslationUnit {
			if !yield(list.ExternalDeclaration) {
				return
			}
		}
	}
}
