package options

// ID names an option.
type ID int

// The options. Those before FirstKey are environment variables of libgc's; the rest are keys of GLEANER_OPTIONS.
const (
	PrintStats ID = iota
	LogFile
	InitialHeapSize
	MaximumHeapSize
	FreeSpaceDivisor
	DontGC
	Markers
	EnableIncremental
	DisableIncremental
	PauseTimeTarget
	AllInteriorPointers
	FindLeak
	DelayFree
	AbortOnLeak
	DumpRegularly
	ForceUnmap

	CollectEvery
	Poison
	Verify
	MoveAll
	Barrier
	ReportCounted

	Snapshot
	SnapshotSignal

	Mode
	Free
	ExitCode
	Suppressions
	LogPath
	FreeStacks
	Quarantine
	SnapshotPeak
	ReportSignal
	ReportInterval
	Reports
	Programs
	Reachable
	Observe
	FailAllocation

	count
	FirstKey = CollectEvery
)

// Table describes every option.
var Table = [count]Option{
	PrintStats:          {Name: "GC_PRINT_STATS", Type: Present, Help: "print a line for each collection"},
	LogFile:             {Name: "GC_LOG_FILE", Type: Text, Help: "append those lines to this file"},
	InitialHeapSize:     {Name: "GC_INITIAL_HEAP_SIZE", Type: Size, Help: "do not collect until this much is in use"},
	MaximumHeapSize:     {Name: "GC_MAXIMUM_HEAP_SIZE", Type: Size, Help: "fail requests that would grow the heap past this"},
	FreeSpaceDivisor:    {Name: "GC_FREE_SPACE_DIVISOR", Type: Positive, Help: "larger means more collections in a smaller heap"},
	DontGC:              {Name: "GC_DONT_GC", Type: Present, Help: "never collect"},
	Markers:             {Name: "GC_MARKERS", Type: Positive, Help: "how many threads may mark"},
	EnableIncremental:   {Name: "GC_ENABLE_INCREMENTAL", Type: Present, Help: "collect in short steps"},
	DisableIncremental:  {Name: "GC_DISABLE_INCREMENTAL", Type: Present, Help: "refuse GC_enable_incremental"},
	PauseTimeTarget:     {Name: "GC_PAUSE_TIME_TARGET", Type: Positive, Help: "the longest pause to aim for, in milliseconds"},
	AllInteriorPointers: {Name: "GC_ALL_INTERIOR_POINTERS", Type: Present, Help: "recognise interior pointers, whatever the program says"},
	FindLeak:            {Name: "GC_FIND_LEAK", Type: Present, Help: "report objects that are lost without GC_free"},
	DelayFree:           {Name: "GC_FINDLEAK_DELAY_FREE", Type: Present, Help: "keep freed debug objects, and report writes to them"},
	AbortOnLeak:         {Name: "GC_ABORT_ON_LEAK", Type: Present, Help: "abort once a leak or an overwrite is reported"},
	DumpRegularly:       {Name: "GC_DUMP_REGULARLY", Type: Present, Help: "call GC_dump after each collection"},
	ForceUnmap:          {Name: "GC_FORCE_UNMAP_ON_GCOLLECT", Type: Flag, Help: "make GC_gcollect return all free memory"},

	CollectEvery: {Name: "collect_every", Type: Number, Help: "collect after every so many allocations"},
	Poison:       {Name: "poison", Type: Flag, Help: "overwrite freed and collected memory"},
	Verify:       {Name: "verify", Type: Flag, Help: "check the heap at each collection, and abort on a fault"},
	MoveAll:      {Name: "move_all", Type: Flag, Help: "move every object that can move at each collection, and overwrite its old place"},
	Barrier:      {Name: "barrier", Type: Choice, Choices: "default|dijkstra|steele|yuasa|hybrid|abstract|baker|abstract_deletion", Help: "the policy for a program that leaves the choice open"},

	ReportCounted: {Name: "report_counted", Type: Flag, Help: "report each counted object that tracing has to destroy, with its stack"},

	Snapshot:       {Name: "snapshot", Type: Text, Help: "write a heap snapshot to this file at exit; %p stands for the process id"},
	SnapshotSignal: {Name: "snapshot_signal", Type: Text, Help: "write a numbered snapshot on this signal"},

	Mode:           {Name: "mode", Type: Choice, Choices: "leaks|collect", Help: "malloc: report leaked blocks, or reclaim them"},
	Free:           {Name: "free", Type: Choice, Choices: "honour|ignore", Help: "malloc: what free does in collect mode"},
	ExitCode:       {Name: "exitcode", Type: Number, Help: "malloc: the exit code after leaks; 0 leaves it alone"},
	Suppressions:   {Name: "suppressions", Type: Text, Help: "malloc: suppression files, separated by commas"},
	LogPath:        {Name: "log_path", Type: Text, Help: "malloc: append reports to this file; %p stands for the process id"},
	FreeStacks:     {Name: "free_stacks", Type: Flag, Help: "malloc: keep the whole stack of each free"},
	Quarantine:     {Name: "quarantine", Type: Size, Help: "malloc: reuse no small block until this much has been freed"},
	SnapshotPeak:   {Name: "snapshot_peak", Type: Text, Help: "malloc: write a snapshot of the heap at its largest to this file"},
	ReportSignal:   {Name: "report_signal", Type: Text, Help: "malloc: report leaks on this signal"},
	ReportInterval: {Name: "report_interval", Type: Positive, Help: "malloc: look for new leaks every so many seconds"},
	Reports:        {Name: "reports", Type: Text, Help: "malloc: the folder for raw reports, set by gleaner leaks"},
	Programs:       {Name: "programs", Type: Text, Help: "malloc: which programs to check, set by gleaner leaks"},
	Reachable:      {Name: "reachable", Type: Flag, Help: "malloc: leave a snapshot beside the last raw report, set by gleaner leaks"},
	Observe:        {Name: "observe", Type: Choice, Choices: "nothing|blocks|stacks|plan", Help: "malloc: what to take notes of, set by gleaner leaks"},
	FailAllocation: {Name: "fail_allocation", Type: Text, Help: "malloc: fail the first allocation from this stack, as gleaner leaks --fail-allocations names it"},
}
