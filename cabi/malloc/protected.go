package main

// #include "shared.h"
import "C"

import (
	"golang.org/x/sys/unix"

	"gleaner/blocks"
	"gleaner/internal/sys"
)

// unprotect undoes whatever the program has done to a block's pages, and reports whether it could.
func unprotect(o blocks.Object) bool {
	return !bool(C.gleaner_malloc.heap_protected) || sys.Protect(o.Range().Pages(), unix.PROT_READ|unix.PROT_WRITE)
}
