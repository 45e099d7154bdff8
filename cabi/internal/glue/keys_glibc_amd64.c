//go:build !musl

#include <sys/platform/x86.h>

#include "libc.h"

// glibc has asked the processor already, which is slow under a hypervisor.
_Bool gleaner_has_protection_keys(void) { return CPU_FEATURE_ACTIVE(PKU); }
