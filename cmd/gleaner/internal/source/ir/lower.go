package ir

import (
	"fmt"
	"slices"
	"sync/atomic"
	"unique"

	"modernc.org/cc/v4"

	"gleaner/cmd/gleaner/internal/source/csource"
)

// scope is what the functions of a unit share.
type scope struct {
	shapes
	result  *Unit
	globals map[any]*Expr // by name, or by declarator within a function
	statics []*cc.InitDeclarator
}

// builder lowers one function.
type builder struct {
	*scope
	function *Function
	result   cc.Type
	locals   map[*cc.Declarator]*Expr
	jumps
}

// privateNames counts the cells that no other file can name.
var privateNames atomic.Int64

func privateCell(name string) Cell {
	return Cell{Owner: unique.Make(fmt.Sprint(name, "\x00", privateNames.Add(1)))}
}

// Lower reduces the functions and initializers of a file, except those in system headers.
// The pointer types are further typedefs whose values may be addresses.
func Lower(unit *csource.Unit, pointerTypes []string) *Unit {
	result := &Unit{symbols: map[string]*Symbol{}, embedded: map[Cell]bool{}}
	s := &scope{result: result, globals: map[any]*Expr{}, shapes: shapes{
		unit: unit, addressTypes: slices.Concat(csource.AddressTypes, pointerTypes),
		known: map[cc.Type]*Shape{}, members: map[memberKey]*Field{}, embedded: result.embedded,
	}}
	for external := range unit.TopLevel() {
		if f := external.FunctionDefinition; f != nil && !unit.InSystemHeader(f.Declarator) {
			s.define(f.Declarator, f.CompoundStatement, f.Declarator.Linkage() != cc.External)
		} else if d := external.Declaration; d != nil {
			for list := d.InitDeclaratorList; list != nil; list = list.InitDeclaratorList {
				s.declareStatic(list.InitDeclarator)
			}
		}
	}
	b := s.newBuilder(&Function{Name: "an initializer", static: true}, nil)
	for _, d := range s.statics {
		b.initialize(b.variable(d.Declarator), d.Initializer, d.Declarator)
	}
	b.finish()
	return result
}

func (s *scope) declareStatic(d *cc.InitDeclarator) {
	if d.Declarator.IsTypename() || d.Declarator.Type().Kind() == cc.Function {
		return
	}
	s.noteEmbedded(d.Declarator.Type())
	if d.Initializer != nil {
		s.statics = append(s.statics, d)
	}
}

func (s *scope) newBuilder(f *Function, result cc.Type) *builder {
	s.result.functions = append(s.result.functions, f)
	b := &builder{scope: s, function: f, result: result, locals: map[*cc.Declarator]*Expr{}}
	b.labels = map[string]*Block{}
	b.start(&Block{})
	return b
}

func (s *scope) define(d *cc.Declarator, body *cc.CompoundStatement, static bool) {
	signature := signatureOf(d.Type())
	if signature == nil {
		return
	}
	f := &Function{Name: d.Name(), At: s.unit.Spot(d), static: static, inHeader: !s.unit.InOwnFile(d)}
	s.symbol(f.Name, d).Function = f
	b := s.newBuilder(f, signature.Result())
	if csource.IsRecord(b.result) {
		f.Locals = append(f.Locals, Variable{Indirect: true, Address: true})
	}
	b.parameters = map[string]*Expr{}
	for _, parameter := range signature.Parameters() {
		t, p := parameter.Type().Decay(), parameter.Declarator
		if t.Kind() == cc.Void {
			continue
		}
		address := b.newLocal(parameter.Name(), t)
		local := &f.Locals[address.N]
		local.Indirect = csource.IsRecord(t)
		local.Fixed = p != nil && cc.IsIntegerType(t) && p.WriteCount() == 0 && !p.AddressTaken()
		b.parameters[parameter.Name()] = address
	}
	f.Parameters = len(f.Locals)
	b.compound(body)
	b.finish()
}

func (s *scope) symbol(name string, d *cc.Declarator) *Symbol {
	symbol := s.result.symbols[name]
	if symbol == nil {
		symbol = &Symbol{Name: name, System: d != nil && s.unit.InSystemHeader(d)}
		if symbol.System && signatureOf(d.Type()) != nil {
			target := pointee(signatureOf(d.Type()).Result())
			symbol.OwnResult = target != nil && csource.HasFields(target)
		}
		s.result.symbols[name] = symbol
	}
	return symbol
}

func (b *builder) newLocal(name string, t cc.Type) *Expr {
	local := Variable{Name: name, Address: b.isAddress(t) || isAggregate(t)}
	if signatureOf(t) != nil {
		local.Cell = privateCell(name)
	}
	b.noteEmbedded(t)
	b.function.Locals = append(b.function.Locals, local)
	return &Expr{Op: Local, N: int64(len(b.function.Locals) - 1)}
}

// variable returns where a variable is. The locals of an enclosing function are not followed.
func (b *builder) variable(d *cc.Declarator) place {
	at := place{address: b.locals[d], typ: d.Type()}
	switch {
	case d.IsParam():
		at.address, at.typ = b.parameters[d.Name()], at.typ.Decay()
	case !isLocal(d):
		at.address = b.global(d)
	}
	if at.address == nil {
		at.address = unknown
	}
	return at
}

func (s *scope) global(d *cc.Declarator) *Expr {
	var key any = d
	if d.IsExtern() || d.LexicalScope().Parent == nil {
		key = d.Name()
	}
	if s.globals[key] == nil {
		field := &Field{Name: d.Name(), Size: d.Type().Size(), Cell: Cell{Owner: unique.Make(d.Name())}}
		if d.Linkage() != cc.External {
			field.Cell = privateCell(d.Name())
		}
		s.globals[key] = &Expr{Op: Global, Field: field}
	}
	return s.globals[key]
}

func (b *builder) declaration(d *cc.Declaration) {
	if d == nil {
		return
	}
	if d.Case == cc.DeclarationAuto {
		b.declare(d.Declarator, d.Initializer)
	}
	for list := d.InitDeclaratorList; list != nil; list = list.InitDeclaratorList {
		if item := list.InitDeclarator; isLocal(item.Declarator) {
			b.declare(item.Declarator, item.Initializer)
		} else {
			b.declareStatic(item)
		}
	}
}

func (b *builder) declare(d *cc.Declarator, initializer *cc.Initializer) {
	if d.IsTypename() || d.Type().Kind() == cc.Function {
		return
	}
	b.locals[d] = b.newLocal(d.Name(), d.Type())
	if initializer == nil || isAggregate(d.Type()) {
		b.emit(Instruction{Verb: Declare, To: b.locals[d]})
	}
	if initializer != nil {
		b.initialize(b.variable(d), initializer, d)
	}
}

func (b *builder) initialize(at place, i *cc.Initializer, node cc.Node) {
	if i.Case == cc.InitializerExpr {
		b.store(at, b.value(i.AssignmentExpression), i.AssignmentExpression.Type(), node)
	} else {
		b.initializeParts(at, i.InitializerList, node)
	}
}

// initializeParts lowers the braces of an initializer, whose offsets count from the outermost.
func (b *builder) initializeParts(whole place, list *cc.InitializerList, node cc.Node) {
	for ; list != nil; list = list.InitializerList {
		i := list.Initializer
		if i.Case != cc.InitializerExpr {
			b.initializeParts(whole, i.InitializerList, node)
			continue
		}
		v := b.value(i.AssignmentExpression)
		at := place{address: &Expr{Op: Advance, X: whole.address, N: i.Offset()}, typ: i.Type(), field: i.Field()}
		if !isAggregate(whole.typ) {
			at = whole
		} else if v.Op == Constant && (v.N == 0 || at.typ.Kind() != cc.Ptr) {
			continue
		} else if at.field == nil || !isAggregate(at.typ) {
			if member := b.memberAt(whole.typ, i.Offset(), nameOf(at.field)); member != nil {
				at.address.Op, at.address.Field = Member, member
			}
		}
		b.store(at, v, i.AssignmentExpression.Type(), node)
	}
}

func nameOf(field *cc.Field) string {
	if field == nil {
		return ""
	}
	return field.Name()
}

// noteSteering marks a parameter whose value may pick a path.
func (b *builder) noteSteering(e *Expr) {
	if e.Op == Mask {
		e = e.X
	}
	if e.Op == Load && e.X.Op == Local && (e.N < WordSize || b.block.Test != nil) {
		b.function.Locals[e.X.N].Steers = true
	}
}

func (b *builder) emit(in Instruction) { b.block.Instructions = append(b.block.Instructions, &in) }

func (b *builder) newRegister() *Expr {
	b.function.Registers++
	return &Expr{Op: Register, N: int64(b.function.Registers - 1)}
}

// hold evaluates an expression now, for use after further effects.
func (b *builder) hold(e *Expr) *Expr {
	if e.Op == Register || e.Op == Constant {
		return e
	}
	register := b.newRegister()
	b.emit(Instruction{Verb: Assign, Register: int(register.N), Value: e})
	return register
}
