// Command cgo keeps the only pointers to C blocks on the Go heap, and ends through C's exit.
package main

// #include <stdlib.h>
import "C"

import (
	"fmt"
	"strconv"
	"sync"
	"unsafe"
)

var texts [4][]*C.char

func main() {
	var workers sync.WaitGroup
	for w := range texts {
		workers.Go(func() {
			for n := range 30000 {
				C.free(unsafe.Pointer(C.CString("garbage")))
				texts[w] = append(texts[w], C.CString(strconv.Itoa(n)))
			}
		})
	}
	workers.Wait()
	sum := 0
	for _, list := range texts {
		for _, text := range list {
			sum += int(C.atoi(text))
		}
	}
	fmt.Println(sum)
	C.exit(0)
}
