// Included by libc.h.
#include <pthread.h>
#include <sys/single_threaded.h>

// The twin of sys.StopSignal.
enum { GLEANER_STOP_SIGNAL = 33 };

// Whether package resume can find a call's number through libc's syscall.
enum { GLEANER_SYSCALL_IS_PLAIN = 1 };

// It may say no of a process that has had other threads.
static inline _Bool gleaner_is_single_threaded(void) { return __libc_single_threaded; }

#define GLEANER_MAKECONTEXT 1

// glibc runs these on cancellation and on longjmp, and they need no unwinder in this library.
void _pthread_cleanup_push(struct _pthread_cleanup_buffer *buffer, void (*routine)(void *), void *argument);
void _pthread_cleanup_pop(struct _pthread_cleanup_buffer *buffer, int execute);

// gleaner_call_then for a fast path, which need not call undo if the function returns. Its caller is never inlined.
static inline __attribute__((always_inline)) void *gleaner_call_or_undo(void *(*function)(void *), void *argument,
                                                                        void (*undo)(void *), void *state) {
  __asm__(".cfi_personality 0x1b, gleaner_on_unwinding"); // relative, in four bytes
  struct _pthread_cleanup_buffer buffer;
  _pthread_cleanup_push(&buffer, undo, state);
  void *result = function(argument);
  _pthread_cleanup_pop(&buffer, 0);
  return result;
}

// Whether realloc takes a size of zero for free.
enum { GLEANER_REALLOC_FREES = 1 };

// What the malloc family has here besides.
#define GLEANER_OWN_FAMILY(X) X(mallinfo2)

// How the functions of direct.c differ.
enum { GLEANER_MPROTECT_ROUNDS = 0, GLEANER_SIGNAL_WAITS_GO_ON = 0 };
#define GLEANER_DEFAULT_PATH "/bin:/usr/bin"

// Whether the latest such call, which has not been undone, may still be running. Not every libc tells of a longjmp.
static inline _Bool gleaner_call_may_be_running(void) { return 1; }
