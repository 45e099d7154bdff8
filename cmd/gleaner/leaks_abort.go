package main

import (
	"fmt"
	"os"
	"runtime"
	"unsafe"

	"golang.org/x/sys/unix"
)

// abortAfter ends the process by SIGABRT, with no core file. A test runner takes that for a failure even where it ignores or inverts exit codes.
func abortAfter(err error) {
	if _, said := err.(exitStatus); err != nil && !said {
		fmt.Fprintln(os.Stderr, "gleaner:", err)
	}
	_ = unix.Prctl(unix.PR_SET_DUMPABLE, 0, 0, 0, 0)
	// Go's own handler would print the goroutines and exit, and package signal cannot remove it.
	var defaultAction [4]uint64
	const maskSize = 8
	_, _, _ = unix.RawSyscall6(unix.SYS_RT_SIGACTION, uintptr(unix.SIGABRT), uintptr(unsafe.Pointer(&defaultAction)), 0, maskSize, 0, 0)
	runtime.LockOSThread()
	_ = unix.Tgkill(os.Getpid(), unix.Gettid(), unix.SIGABRT)
	os.Exit(128 + int(unix.SIGABRT)) // the first process of a container is immune
}
