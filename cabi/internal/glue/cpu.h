// What the C needs of the processor. Each one's header has the same names.
#ifndef GLEANER_CPU_H
#define GLEANER_CPU_H

#ifdef __aarch64__
#include "cpu_arm64.h"
#else
#include "cpu_amd64.h"
#endif

#define GLEANER_LABEL(name) ".globl " #name "\n.hidden " #name "\n" #name ":\n"

#endif
