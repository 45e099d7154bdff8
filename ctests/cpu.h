// What tests need of the processor. Each one's header has the same names.
#ifndef CPU_H
#define CPU_H

#ifdef __aarch64__
#include "cpu_arm64.h"
#else
#include "cpu_amd64.h"
#endif

#endif
