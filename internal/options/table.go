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
	Barrier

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
	Barrier:      {Name: "barrier", Type: Choice, Choices: "default|dijkstra|steele|yuasa|hybrid", Help: "the policy for a program that leaves the choice open"},
}
