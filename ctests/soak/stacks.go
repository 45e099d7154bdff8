package main

import (
	"context"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"time"
)

// printStacks has gdb print the threads of a process and of its descendants, the youngest process first.
func printStacks(process int, output io.Writer) {
	threads, _ := filepath.Glob(fmt.Sprintf("/proc/%d/task/*", process)) // the pattern is sound
	for _, thread := range threads {
		children, _ := os.ReadFile(thread + "/children") // the thread may have ended
		for word := range strings.FieldsSeq(string(children)) {
			if child, err := strconv.Atoi(word); err == nil {
				printStacks(child, output)
			}
		}
	}
	if _, err := os.Readlink(fmt.Sprintf("/proc/%d/exe", process)); err == nil {
		debug(strconv.Itoa(process), output)
		return
	}
	// The main thread has ended, and gdb finds no thread through another.
	for _, thread := range threads {
		if id := filepath.Base(thread); id != strconv.Itoa(process) {
			debug(id, output)
		}
	}
}

func debug(id string, output io.Writer) {
	limit, cancel := context.WithTimeout(context.Background(), time.Minute)
	defer cancel()
	text, err := exec.CommandContext(limit, "gdb", "-nx", "-batch", "-p", id,
		"-ex", "set print frame-arguments none", "-ex", "set print address off", "-ex", "thread apply all backtrace 14").Output()
	if err != nil {
		fmt.Fprintf(output, "gdb cannot show the stacks of %s: %v\n", id, err)
	}
	for line := range strings.Lines(string(text)) {
		if strings.HasPrefix(line, "#") || strings.HasPrefix(line, "Thread ") {
			fmt.Fprint(output, line)
		}
	}
}
