// Included by libc.h.
#include <sys/single_threaded.h>

// The twin of sys.StopSignal.
enum { GLEANER_STOP_SIGNAL = 33 };

// Whether package resume can find a call's number through libc's syscall.
enum { GLEANER_SYSCALL_IS_PLAIN = 1 };

// It may say no of a process that has had other threads.
static inline _Bool gleaner_is_single_threaded(void) { return __libc_single_threaded; }

#define GLEANER_MAKECONTEXT 1
