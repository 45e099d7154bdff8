package main

import "gleaner/internal/sys"

// A constantScan has nothing to find where one instruction holds a whole address.
type constantScan struct{}

func (*constantScan) scan(sys.Range, visitor) {}
