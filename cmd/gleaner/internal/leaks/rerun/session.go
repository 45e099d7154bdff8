package rerun

import (
	"os"
	"strconv"

	"golang.org/x/sys/unix"
)

// inSession lists the processes of a run. A shell or timeout gives some of them a group of their own.
func inSession(leader int) (members []int) {
	entries, _ := os.ReadDir("/proc")
	for _, entry := range entries {
		if pid, err := strconv.Atoi(entry.Name()); err == nil {
			if session, err := unix.Getsid(pid); err == nil && session == leader {
				members = append(members, pid)
			}
		}
	}
	return members
}
