// Package ir reduces C to what happens to addresses.
//
// A function becomes blocks of stores, copies and calls, whose operands are expressions without
// effects. Types shrink to shapes, which say where the pointers lie. Nothing here refers to the
// syntax tree, so a whole program fits in memory, and the same member or variable has the same Cell
// in every file. Lower makes a Unit of one file, and Link joins units into a Program.
package ir

import (
	"unique"

	"gleaner/cmd/gleaner/internal/source/csource"
)

// WordSize is the size of a pointer.
const WordSize = 8

// Cell names a global variable, or one member of all the objects of a type. The zero Cell is none.
type Cell struct {
	Owner  unique.Handle[string]
	Offset int32
	Depth  int32 // how many pointers are followed from there
}

// Field is a member or a global variable.
type Field struct {
	Name   string
	Cell   Cell
	Size   int64
	Record *Shape // of which it is a member
	Number bool   // GLEANER_NEW does not scan it
}

// Shape is a type.
type Shape struct {
	Name  string
	Size  int64
	Slots []Slot // an array has those of its first element
	// Cell stands for all objects of a struct or union. A type of the system's has none.
	Cell     Cell
	IsRecord bool
	IsBytes  bool
	// IsVariant says that it is a union of which some member has no pointers.
	IsVariant bool
}

// Slot is a word of a Shape that may hold an address.
type Slot struct {
	Offset  int64
	Field   *Field // nil if the shape is no record
	Pointer bool   // to data, as opposed to an integer or a pointer to a function
	// Library says that it points at a struct of the system's, such as a FILE.
	Library bool
}

// Op is the operator of an expression.
type Op uint8

// The operators. X and Y are the operands.
const (
	Constant   Op = iota // N
	Number               // anything that is worked out from X and Y, by the operator How, and cannot be turned back; a constant Y is N
	Mask                 // X & N, which leaves a number
	Unknown              //
	Static               // the address of a literal, or of the function Symbol
	Local                // the address of local N
	Global               // the address of Field
	Register             // what instructions put in register N
	Load                 // the N bytes at X, which may be a pointer to the record Shape
	Member               // X + N, the address of Field
	Advance              // X + N
	Index                // X + Y * N
	Sum                  // X + Y, of integers
	Difference           // X - Y, of integers
	Round                // X with its low bits changed by Y
	Or                   // X | Y
	Xor                  // X ^ Y
	Hide                 // X, made unrecognisable as How says
	View                 // X as a pointer to Shape
	Size                 // the size of Shape
)

// Expr is an expression. Operands that it lacks are nil.
type Expr struct {
	Op      Op
	Address bool // a Load is of a type that is meant for addresses
	N       int64
	X, Y    *Expr
	Field   *Field
	Shape   *Shape
	Symbol  *Symbol
	How     string
	At      csource.Spot // of an operator
}

// ByShift is the How of a shift.
const ByShift = "a shift"

// Verb is what an instruction does.
type Verb uint8

// The verbs.
const (
	Evaluate Verb = iota // Value, and nothing else
	Assign               // Value to Register; several paths may assign one register
	Declare              // starts the life of the local at To
	Store                // Size bytes of Value at To
	Copy                 // Size bytes from Value to To, which hold a Shape if it is known
	Call                 // Symbol, or else Value, with Arguments; the result goes to Register
	Clobber              // puts something unknown at To
	Keep                 // holds Value alive, as GC_reachable_here does
)

// Instruction is one step of a block.
type Instruction struct {
	Verb      Verb
	Register  int
	To, Value *Expr
	Size      int64
	Shape     *Shape
	Symbol    *Symbol
	// A struct is passed as the address of a copy. One that is returned adds a first argument, its address.
	Arguments []*Expr
	ReadOnly  uint64 // a bit for each argument that points at const
	At        csource.Spot
}

// Guard says what decides whether a block runs, other than null pointers and counts.
type Guard uint8

// The guards, from the weakest.
const (
	Unguarded   Guard = iota
	ByFlag            // a flag, a tag or the answer of a function
	ByParameter       // a flag that the caller gives
)

// Block is instructions that run in a row. It goes on to the case that Test falls in, or else to
// Next. Without a Test it may take any case.
type Block struct {
	Index        int // blocks are in the order of the source
	Instructions []*Instruction
	Test         *Expr
	Cases        []Case
	Next         *Block
	Returns      bool
	Result       *Expr

	Start   int // how many instructions precede it
	Ways    int // how many jumps lead to it
	LoopEnd int // the last block that jumps back to it
	Guard   Guard
	Tests   int // how many earlier blocks test something other than a pointer for null
}

// Case is where a range of values leads.
type Case struct {
	Low, High int64
	To        *Block
}

// Variable is a local variable or a parameter.
type Variable struct {
	Name     string
	Address  bool // its type is meant for addresses
	Indirect bool // a parameter that is a struct, and so arrives as an address
	Fixed    bool // a parameter of integer type that is never changed
	Steers   bool // it is tested, or passed on
	Cell     Cell // of a pointer to a function
}

// Function is a function's definition. The initializers of a unit make one too.
type Function struct {
	Name       string
	At         csource.Spot
	Locals     []Variable // the parameters come first
	Parameters int
	Blocks     []*Block
	Registers  int

	// IsEntry says that it may be called from code that is not known.
	IsEntry bool
	Callees []*Function

	static, inHeader, called bool
}

// Symbol is a function's name within a unit.
type Symbol struct {
	Name     string
	Function *Function // nil if the program lacks it
	System   bool      // a system header declares it
	// OwnResult says that what it returns is a struct of the system's, such as a FILE.
	OwnResult bool
}

// Unit is one file.
type Unit struct {
	functions []*Function
	symbols   map[string]*Symbol
	embedded  map[Cell]bool
}
