// An ordinary cgo library, which the checks must refuse.
package main

import "C"

import "os"

var (
	kept    []*int
	started = os.Getpid()
)

//export Keep
func Keep(n C.int) C.int {
	value := int(n)
	kept = append(kept, &value)
	return C.int(started)
}

func main() {}
