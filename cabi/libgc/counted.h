// What the C and the Go of counted objects share.
#ifndef GLEANER_CABI_COUNTED_H
#define GLEANER_CABI_COUNTED_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

// The twins of these are in package counted.
enum { GLEANER_COUNTED_HEADER = 16, GLEANER_COUNTED_LANE_SHIFT = 48 };
enum { GLEANER_TRACED, GLEANER_TRUSTED, GLEANER_UNCLEARED };
#define GLEANER_COUNTED_RUNNING 0x8000000100000000UL
#define GLEANER_COUNTED_DESTROYED 0x8000000200000000UL
#define GLEANER_COUNTED_KEPT 0x8000000000000000UL
#define GLEANER_COUNTED_TRUSTED 0x4000000000000000UL
#define GLEANER_COUNTED_FUNCTION 0x0000ffffffffffffUL

// The function that has called the library. The twin of origins.Caller.
struct gleaner_caller {
  uintptr_t pc, sp, frame_pointer;
};

#ifndef GLEANER_COUNTED_H // which Go never includes, since it sees pointers as words
extern struct gleaner_counting_state {
  size_t bias, reach;
  const unsigned *threads;
} gleaner_counting;
#endif

#pragma GCC visibility push(hidden)
// Of their kind, in a cache. Zero closes the fast path: until the first object, and while stacks are recorded.
extern size_t gleaner_counted_first_lane;

// Whether the thread is inside a destroy function.
bool gleaner_is_destroying(void);
// Destroys an object that tracing has queued, and returns whether there was one. No Go frame is below.
bool gleaner_destroy_condemned(void);
#pragma GCC visibility pop

// In Go.
uintptr_t gleanerNewCounted(uintptr_t size, uintptr_t destroy, int traits, uintptr_t caller);
int gleanerWatchDescriptors(int may_collect, uintptr_t seen);
void gleanerRetain(uintptr_t object, uintptr_t caller);
int gleanerRelease(uintptr_t object, uintptr_t caller);
uintptr_t gleanerBeginDestroy(uintptr_t object, int released);
void gleanerEndDestroy(uintptr_t object);
void gleanerPostponeDestroy(uintptr_t object);
int gleanerCondemnedWaiting(void);
int gleanerNextCondemned(uintptr_t next);
void gleanerReportCountedAtExit(void);

#endif
