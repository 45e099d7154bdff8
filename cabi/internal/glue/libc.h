// What the C needs of libc, beyond what they all have. Each libc's header and files have the same names.
#ifndef GLEANER_LIBC_H
#define GLEANER_LIBC_H

#include <limits.h>
#include <stdint.h>

#ifdef __GLIBC__
#include "libc_glibc.h"
#else
#include "libc_musl.h"
#endif

// Alpine installs no kernel headers with its compiler.
enum { GLEANER_FUTEX_WAIT = 128, GLEANER_FUTEX_WAKE = 129 };

#pragma GCC visibility push(hidden)

// Fills in the part of gleaner_libc that differs.
void gleaner_describe_layout(void);

struct r_debug *gleaner_loader_state(void);
_Bool gleaner_has_protection_keys(void);

// The library's own threads must not keep the process alive when the program's last ends.
// The first is for the thread that has made one, and the second for one that is about to return.
void gleaner_discount_thread(uintptr_t thread);
void gleaner_recount_thread(void);
const unsigned *gleaner_thread_count(void); // where libc keeps that of the program's, or null
_Bool gleaner_has_other_threads(void);      // of the program's, or it is not known

#pragma GCC visibility pop

#endif
