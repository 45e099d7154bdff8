package main

// #include "shared.h"
import "C"

import (
	"unsafe"

	"gleaner/cabi/internal/leakcheck"
	"gleaner/cabi/internal/stacks"
	"gleaner/cabi/internal/unwind"
)

// An export returns an address or a size as a word. For a uintptr, cgo would call a check in the runtime.
type word = uint64

// call is the twin of struct gleaner_call.
type call struct {
	entry uintptr
	unwind.Frame
}

// here is the twin of struct gleaner_here.
type here struct {
	pc, sp    uintptr
	preserved unwind.Preserved
}

func callOf(c *C.struct_gleaner_call) *call { return (*call)(unsafe.Pointer(c)) }
func hereOf(h *C.struct_gleaner_here) *here { return (*here)(unsafe.Pointer(h)) }

func tagCopies() *leakcheck.Copies { return (*leakcheck.Copies)(unsafe.Pointer(&C.gleaner_tag_copies)) }

// This compiles only while the C agrees with its Go twins: each term is zero.
const _ = -(0 |
	(C.sizeof_struct_gleaner_call ^ unsafe.Sizeof(call{})) | (C.sizeof_struct_gleaner_here ^ unsafe.Sizeof(here{})) |
	(C.sizeof_struct_gleaner_memo ^ stacks.MemoSize) | (C.sizeof_struct_gleaner_memos ^ stacks.MemosSize) |
	(C.GLEANER_MEMO_BITS ^ stacks.MemoBits) | (C.GLEANER_PROOF_GROUP ^ stacks.ProofGroup) | (C.GLEANER_ADDRESS_BITS ^ unwind.AddressBits) |
	(C.GLEANER_TAG_SIZE ^ leakcheck.TagSize) | (C.GLEANER_SLACK_SHIFT ^ leakcheck.SlackShift) |
	(C.GLEANER_EPOCH_SHIFT ^ leakcheck.EpochShift) | (C.GLEANER_STATE_SHIFT ^ leakcheck.StateShift) |
	(C.GLEANER_MIN_TAGGED_SLOT ^ leakcheck.MinSlot) | (C.GLEANER_CHUNK_SHIFT ^ leakcheck.ChunkShift) | (C.GLEANER_CHUNKS ^ leakcheck.Chunks) |
	uintptr(C.GLEANER_ALLOCATED^leakcheck.Allocated) | uintptr(C.GLEANER_IGNORED^leakcheck.Ignored) | uintptr(C.GLEANER_FREED^leakcheck.Freed))
