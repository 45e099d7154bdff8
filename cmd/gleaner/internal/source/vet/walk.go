package vet

import (
	"slices"

	"gleaner/cmd/gleaner/internal/source/ir"
)

// walker runs through one function.
type walker struct {
	*pass
	*observations
	function  *ir.Function
	constants map[int]int64 // the parameters that this walk takes for given

	made      []*object
	objects   map[objectKey]*object
	locals    []*object
	disguised map[disguiseKey]*disguise
	exposed   map[*object]bool // locals whose addresses were stored

	block     *ir.Block
	state     state
	registers []value
}

// observations is what the latest round through the blocks saw.
type observations struct {
	outcome
	effects  []effect
	hazards  []hazard
	releases []release
	fills    []pendingFill

	result value
	exits  []state
	exit   state

	clock     int // counts instructions
	lastCall  int
	changed   [cellSetBits]int // when a callee last stored in such a cell
	writes    cellSet
	readsList bool

	used               map[*object]int // when last
	notes              map[*object]notes
	disguises          []*disguise
	passed             map[*disguise]int // when last, to an unknown function
	consumed, released map[*disguise]bool
}

// notes is what else a function does with an object.
type notes uint8

const (
	classified notes = 1 << iota // asks the collector whether it is its own
	linked                       // makes it the target of a weak link
	reloaded                     // reads a pointer to it back from memory into a variable
)

// mostRounds bounds the time that a tangle of gotos takes, in walks through each block.
const mostRounds = 12

func (p *pass) walk(f *ir.Function, constants map[int]int64) (*summary, *outcome) {
	w := &walker{
		pass: p, function: f, constants: constants, locals: make([]*object, len(f.Locals)),
		objects: map[objectKey]*object{}, disguised: map[disguiseKey]*disguise{}, exposed: map[*object]bool{},
	}
	w.begin()
	w.receiveParameters()
	entries := make([]state, len(f.Blocks))
	entries[0] = w.state
	if w.settle(entries) {
		// What the earlier rounds saw was not the whole truth.
		w.begin()
		for i, block := range f.Blocks {
			w.visit(block, entries[i], func(*ir.Block, state) {})
		}
	}
	w.exit = w.joinAll(w.exits, longAgo)
	return w.conclude(), &w.outcome
}

func (w *walker) begin() {
	w.observations = &observations{
		used: map[*object]int{}, notes: map[*object]notes{}, consumed: map[*disguise]bool{}, released: map[*disguise]bool{},
		passed: map[*disguise]int{},
	}
	w.registers = make([]value, w.function.Registers)
	w.block, w.state = w.function.Blocks[0], state{reached: true}
}

// settle finds the state on entry to each block, and reports whether it walked any twice. It repeats
// each loop before it goes on, so that the states that it joins differ only by that loop.
func (w *walker) settle(entries []state) (repeated bool) {
	blocks := w.function.Blocks
	arriving := make([][]state, len(blocks))
	var grown []*ir.Block // by a jump backward
	follow := func(to *ir.Block, s state) {
		if to == nil || blocks[to.Index] != to {
			return
		}
		if to.Index > w.block.Index {
			arriving[to.Index] = append(arriving[to.Index], s)
			return
		}
		joined := w.join(entries[to.Index], s, momentOf(to))
		if joined != entries[to.Index] && !slices.Contains(grown, to) {
			grown = append(grown, to)
		}
		entries[to.Index] = joined
	}
	for i, budget := 0, (mostRounds-1)*len(blocks); i < len(blocks); {
		if now := momentOf(blocks[i]); blocks[i].Ways > 1 {
			entries[i] = w.join(entries[i], w.joinAll(arriving[i], now), now)
		} else if len(arriving[i]) > 0 {
			entries[i] = w.joinAll(arriving[i], now)
		}
		arriving[i] = nil
		w.visit(blocks[i], entries[i], follow)
		next := i + 1
		grown = slices.DeleteFunc(grown, func(head *ir.Block) bool {
			if head.LoopEnd <= i && budget > i-head.Index {
				next = min(next, head.Index)
			}
			return head.LoopEnd <= i
		})
		repeated, budget, i = repeated || next <= i, budget-(i+1-next), next
	}
	return repeated
}

func (w *walker) visit(block *ir.Block, entry state, follow func(*ir.Block, state)) {
	w.block, w.state, w.clock = block, entry, block.Start
	for _, in := range block.Instructions {
		if w.clock++; w.state.reached {
			w.execute(in)
		}
	}
	if w.state.reached {
		w.leave(follow)
	}
}

func momentOf(block *ir.Block) moment { return moment(block.Tests + 1) }

func (w *walker) now() moment { return momentOf(w.block) }

func (w *walker) receiveParameters() {
	for i, variable := range w.function.Locals[:w.function.Parameters] {
		given := w.object(objectKey{role: parameter, offset: int64(i)}, func(o *object) {
			if o.index, o.kinds = i, unknown; w.judging {
				o.count = w.census.counts[subject{function: w.function, index: i}]
			}
			o.numeric = !variable.Address && o.everyKind()&collectable == 0
		})
		if variable.Indirect {
			w.locals[i] = given
		} else {
			w.put(w.local(i), 1, pointerTo(given))
		}
	}
}

func (w *walker) local(i int) value {
	if w.locals[i] == nil {
		w.locals[i] = w.newObject(local)
	}
	return value{objects: w.locals[i : i+1 : i+1]}
}

func (w *walker) execute(in *ir.Instruction) {
	switch in.Verb {
	case ir.Evaluate:
		w.evaluate(in.Value)
	case ir.Assign:
		w.registers[in.Register] = w.registers[in.Register].join(w.evaluate(in.Value), w.now())
	case ir.Declare:
		if o := w.evaluate(in.To).objects[0]; w.state.memory.get(o) != nil {
			w.state.memory = w.state.memory.with(o.id, nil)
		}
	case ir.Store:
		v := w.evaluate(in.Value)
		if address := w.use(w.evaluate(in.To)); in.To.Op == ir.Local && !w.function.Locals[in.To.N].Indirect {
			w.put(address, in.Size, w.unlessHash(v, w.function.Locals[in.To.N].Name))
			if source := in.Value.Bare(); source.Op == ir.Load && source.X.Op != ir.Local {
				for _, o := range v.objects {
					w.notes[o] |= reloaded
				}
			}
		} else {
			w.store(address, in.Size, v, w.step(in.At, "stores it", nil))
		}
	case ir.Copy:
		w.copy(in)
	case ir.Call:
		w.registers[in.Register] = w.call(in)
	case ir.Clobber:
		w.scramble(w.evaluate(in.To))
	case ir.Keep:
		anchor(w.evaluate(in.Value))
	}
}

// use notes that the program still has a plain pointer to the objects.
func (w *walker) use(v value) value {
	for _, o := range v.objects {
		if o.role == fresh {
			w.used[o] = w.clock
		}
	}
	return v
}

// leave hands the state to the blocks that may come next.
func (w *walker) leave(follow func(*ir.Block, state)) {
	block := w.block
	if block.Returns {
		if block.Result != nil {
			w.result = w.result.join(w.giveBack(w.evaluate(block.Result)), longAgo)
		}
		w.exits = append(w.exits, w.state)
		return
	}
	if block.Test == nil {
		for _, c := range block.Cases {
			follow(c.To, w.state)
		}
		follow(block.Next, w.state)
		return
	}
	if n, known := w.constant(block.Test); known {
		next := block.Next
		for _, c := range block.Cases {
			if c.Low <= n && n <= c.High {
				next = c.To
			}
		}
		follow(next, w.state)
		return
	}
	tested, before := w.evaluate(block.Test), w.state
	w.consume(tested)
	for _, c := range block.Cases {
		if load := block.Test.Bare(); c.Low == 0 && c.High == 0 && load.Op == ir.Load && tested.points() {
			if address := w.evaluate(load.X); len(address.objects) == 1 && !address.spread {
				w.put(address, load.N, value{})
			}
		}
		follow(c.To, w.state)
		w.state = before
	}
	follow(block.Next, w.state)
}

// constant works out an expression of constants and of the parameters that are taken for given.
func (w *walker) constant(e *ir.Expr) (n int64, known bool) {
	switch e.Op {
	case ir.Constant:
		return e.N, true
	case ir.Mask:
		n, known = w.constant(e.X)
		return n & e.N, known
	case ir.Load:
		if e.X.Op == ir.Local {
			n, known = w.constants[int(e.X.N)]
		}
	}
	return n, known
}
