package sys

// Callback names one of the program's functions, to whoever knows how to call it. Zero is none.
type Callback uintptr
