// APART keeps a function as it is written, with a frame and a name of its own.
#if __has_attribute(noipa)
#define APART __attribute__((noipa))
#else
#define APART __attribute__((noinline, used))
#endif
