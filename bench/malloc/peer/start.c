// Preloaded LeakSanitizer starts at the first malloc, and crashes a program that calls signal
// before that, as perl and sqlite3 do. This library is preloaded with it.
#include <stdlib.h>

__attribute__((constructor)) static void start(void) { free(malloc(1)); }
