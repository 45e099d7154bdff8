// What stop.c needs of each processor.
#ifndef GLEANER_STOP_H
#define GLEANER_STOP_H

#include <stdbool.h>

#include "glue.h"

#pragma GCC visibility push(hidden)

struct gleaner_slot;

// Issues a call with signals open. If a stop comes meanwhile, its handler ends by gleaner_cut_issue, and this returns its slot.
// That handler must not return: the kernel would forget the rest of a sleep. Nor may it wait on, or handlers would pile up.
struct gleaner_slot *gleaner_issue(struct gleaner_resumed *call);
_Noreturn void gleaner_cut_issue(struct gleaner_slot *slot, uintptr_t stack_pointer);
extern const char gleaner_issue_opens[], gleaner_issue_returns[];

// The label that marks a frame in which a call's first argument is kept, where the processor needs one.
extern const char gleaner_noted_return[];

_Static_assert(offsetof(struct gleaner_resumed, mask) == 56 && offsetof(struct gleaner_resumed, result) == 64,
               "gleaner_issue has these offsets");

// The registers of a signal's context that matter to the handler.
struct gleaner_interrupted {
  const char *pc;
  uintptr_t sp;
  long result;                  // where a system call leaves it
  struct gleaner_resumed *call; // where gleaner_issue keeps it
};
struct gleaner_interrupted gleaner_read_context(const void *context);

// Whether the signal may have met the thread in a system call. It may change the context for package resume's sake.
bool gleaner_met_in_call(void *context);

// Follows a gleaner_met_in_call that held, as the last thing in the handler.
void gleaner_leave_call(void *context);

// For where only the code shows that a thread is in a call. Code may be mapped for execution alone.
bool gleaner_code_is(uintptr_t address, const char *bytes, size_t size);

// For where no register says that a call has had its result. A stop that is due already would take it up again.
void gleaner_note_call_ended(void);
bool gleaner_call_has_ended(void);

#pragma GCC visibility pop

#endif
