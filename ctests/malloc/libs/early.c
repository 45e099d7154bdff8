// Allocates before the preloaded library's constructor, and frees after its destructor.
#include <stdlib.h>

// Hidden from the check, so that it counts as a leak if the check comes too soon.
static size_t disguised;

__attribute__((constructor)) static void construct(void) { disguised = ~(size_t)malloc(1234); }

__attribute__((destructor)) static void destruct(void) { free((void *)~disguised); }
