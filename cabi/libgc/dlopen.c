//go:build !archive

// glibc warns of each static link that mentions dlopen, so in the archive this is a member of its own.
#include "api.h"

void *GC_dlopen(const char *path, int flags) { return dlopen(path, flags); }
