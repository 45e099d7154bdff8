// Package unwind walks native stacks by the .eh_frame tables of the loaded objects, without the Go
// runtime and without a lock.
//
// A table gives, for every instruction, a row: how to compute the canonical frame address (CFA,
// the caller's stack pointer) and where the caller's registers are saved. Finding a row means a
// binary search and running a small program, which is too slow for every call to malloc. Nearly
// every row at a call site has one of a few shapes, however, and those pack into a 32-bit Rule that
// a Cache remembers by address. A Cursor is the slow, general walk for everything else: signal
// frames, expressions, and callers that want the saved registers.
//
// On arm64 BP stands for x29. A return address there may be signed, and a Frame's PC never is.
//
// Nothing is trusted, for a program runs well with damaged tables. Every read of a table goes through
// its Table, and every read of the stack through a Memory. Both refuse addresses that would fault.
package unwind
