package glue

// #include "glue.h"
import "C"

import (
	"unsafe"

	gc "gleaner"
	"gleaner/blocks"
	"gleaner/cabi/internal/host"
	"gleaner/cabi/internal/resume"
)

var (
	cLane      C.struct_gleaner_lane
	cBlock     C.struct_gleaner_block
	cLibc      C.struct_gleaner_libc
	cCall      C.struct_gleaner_resumed
	cElsewhere C.struct_gleaner_elsewhere
)

// This compiles only while the C structures agree with their Go twins: each term is zero.
var _ = [1]struct{}{}[0|
	(unsafe.Sizeof(cLane)^unsafe.Sizeof(blocks.Lane{}))|
	(unsafe.Offsetof(cLane.end)^unsafe.Offsetof(blocks.Lane{}.End))|
	(unsafe.Offsetof(cLane.size)^unsafe.Offsetof(blocks.Lane{}.Size))|
	(unsafe.Offsetof(cLane.freed)^unsafe.Offsetof(blocks.Lane{}.Freed))|
	(unsafe.Offsetof(cLane.stack)^unsafe.Offsetof(blocks.Lane{}.Stack))|
	(unsafe.Offsetof(cLane.room)^unsafe.Offsetof(blocks.Lane{}.Room))|
	(unsafe.Offsetof(cLane.word)^unsafe.Offsetof(blocks.Lane{}.Word))|
	(unsafe.Offsetof(cLane.ahead)^unsafe.Offsetof(blocks.Lane{}.Ahead))|
	(unsafe.Offsetof(cLane.span)^unsafe.Offsetof(blocks.Lane{}.Span))|
	(unsafe.Offsetof(cLane.cookie)^unsafe.Offsetof(blocks.Lane{}.Cookie))|
	(unsafe.Offsetof(cLane.reused)^unsafe.Offsetof(blocks.Lane{}.Reused))|
	(unsafe.Offsetof(cLane.spare)^unsafe.Offsetof(blocks.Lane{}.Spare))|
	(unsafe.Sizeof(cBlock)^unsafe.Sizeof(blocks.Info{}))|
	(unsafe.Offsetof(cBlock.back)^unsafe.Offsetof(blocks.Info{}.Back))|
	(unsafe.Offsetof(cBlock.slot_size)^unsafe.Offsetof(blocks.Info{}.SlotSize))|
	(unsafe.Offsetof(cBlock.kind)^unsafe.Offsetof(blocks.Info{}.Kind))|
	(unsafe.Offsetof(cBlock.size_class)^unsafe.Offsetof(blocks.Info{}.Class))|
	(unsafe.Sizeof(cLibc)^unsafe.Sizeof(host.Libc{}))|
	(unsafe.Offsetof(cLibc.debug)^unsafe.Offsetof(host.Libc{}.Debug))|
	(unsafe.Sizeof(cElsewhere)^unsafe.Sizeof(host.Elsewhere{}))|
	(unsafe.Offsetof(cCall.private_to_go)^unsafe.Sizeof(resume.Exchange{}))|
	unsafe.Sizeof(resume.Call{})/(unsafe.Sizeof(cCall)+1)|
	unsafe.Offsetof(gc.Cache{}.Lanes)|
	(C.GLEANER_GRANULE^blocks.Granule)|(C.GLEANER_BLOCK_SHIFT^blocks.BlockShift)|(C.GLEANER_MAX_SMALL^blocks.MaxSmall)|
	(C.GLEANER_KINDS^blocks.MaxKinds)|(C.GLEANER_CLASSES^blocks.NumClasses)|
	uintptr(C.GLEANER_NORMAL^gc.Normal)|uintptr(C.GLEANER_UNCOLLECTABLE^gc.Uncollectable)|uintptr(C.GLEANER_TYPED^gc.Typed)]
