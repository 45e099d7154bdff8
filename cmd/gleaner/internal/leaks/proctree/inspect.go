package proctree

// Inspect returns the ELF file that running path would start, and what in that file keeps the
// loader from giving it another malloc. The reason is empty if nothing does.
func Inspect(path string) (program string, reason Reason) {
	program = programRun(path, ".", "")
	if isPrivileged(program) {
		return program, Setuid
	}
	return program, obstacle(program)
}
