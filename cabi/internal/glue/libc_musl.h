// Included by libc.h.
enum { GLEANER_STOP_SIGNAL = 34 };
enum { GLEANER_SYSCALL_IS_PLAIN = 0, GLEANER_REALLOC_FREES = 0 };

__attribute__((visibility("hidden"))) _Bool gleaner_is_single_threaded(void);

// The library stands in for these, which musl lacks.
int execveat(int folder, const char *file, char *const arguments[], char *const environment[], int flags);
int pkey_mprotect(void *start, __SIZE_TYPE__ size, int protection, int key);

// A program gets it from another library, such as libucontext.
#pragma weak makecontext
#define GLEANER_MAKECONTEXT makecontext

#define gleaner_call_or_undo gleaner_call_then
__attribute__((visibility("hidden"))) _Bool gleaner_call_may_be_running(void);

#define GLEANER_OWN_FAMILY(X)

enum { GLEANER_MPROTECT_ROUNDS = 1, GLEANER_SIGNAL_WAITS_GO_ON = 1 };
#define GLEANER_DEFAULT_PATH "/usr/local/bin:/bin:/usr/bin"
