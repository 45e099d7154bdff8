// Package gate holds the assembly that lets Go run in a C process without its runtime.
// docs/design.md explains the gate.
package gate

// KeepG stores the g register in thread-local storage, from where compiled Go
// reloads it after every call to assembly.
func KeepG()
