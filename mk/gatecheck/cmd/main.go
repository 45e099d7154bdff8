// Command cmd fails the build of a library that the gate cannot serve.
package main

import (
	"fmt"
	"os"

	"gleaner/mk/gatecheck"
)

func main() {
	for _, path := range os.Args[1:] {
		if err := gatecheck.CheckConvention(path); err != nil {
			fmt.Fprintf(os.Stderr, "%s: %v\n", path, err)
			os.Exit(1)
		}
	}
}
