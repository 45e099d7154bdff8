package host

// Failure is why a process could not be stopped, or its roots listed.
type Failure uint8

// The failures.
const (
	NoAnswer Failure = iota
	SignalRefused
	NoMemory
	BrokenList
	UnknownThreads
	ExecUnderWay
	OldLibc
	UnfamiliarLibc
)

func (f Failure) String() string {
	switch f {
	case NoAnswer:
		return "a thread does not stop: it blocks signal " + stopSignalName + " behind libc's back, or is stuck in the kernel"
	case SignalRefused:
		return "the system refuses the signal calls that stop a thread"
	case NoMemory:
		return "there is no memory to list the roots"
	case BrokenList:
		return libcName + "'s list of threads cannot be read"
	case UnknownThreads:
		return "this is the child of a vfork or of a raw clone, and " + libcName + "'s list of threads is not its own"
	case ExecUnderWay:
		return "a thread is in exec, and there is no room to queue a signal"
	case OldLibc:
		return "the program has threads, and glibc is older than 2.34"
	}
	return "this " + libcName + " lays out its threads or loaded objects in a way that Gleaner does not know"
}

// Failure returns why the last Stop or SurveyObjects failed.
func (p *Process) Failure() Failure { return p.failure }

func (p *Process) fail(cause Failure) bool {
	p.failure = cause
	return false
}
