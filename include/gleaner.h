/* What Gleaner offers beyond libgc's interface and malloc. */
#ifndef GLEANER_H
#define GLEANER_H

#include <stddef.h>

#include "gleaner_barrier.h"
#include "gleaner_counted.h"
#include "gleaner_movable.h"

#ifdef __cplusplus
extern "C" {
#endif

/* In both libraries */

/* Writes a heap snapshot for `gleaner why`. Returns 0, or says why it failed and returns -1 with errno set. */
int gleaner_snapshot(const char *path);

/* Checks the allocator's own tables. Returns 0, or says what is damaged and returns 1. */
int gleaner_verify(void);

/* In libgleaner-malloc.so: the leaks of one test. In collect mode there are none.
 *
 *   gleaner_mark mark = gleaner_leak_mark();
 *   run_test();
 *   assert(gleaner_report_leaks_since(mark) == 0);
 */

typedef unsigned gleaner_mark;

typedef struct gleaner_leaks {
  size_t bytes, blocks;
} gleaner_leaks;

/* Names this moment. Marks cost nothing to keep, and may nest. The mark 0 is the start of the process. */
gleaner_mark gleaner_leak_mark(void);

/* Prints the blocks that any thread has allocated since the mark and that are now unreachable.
 * Returns 1 if any is not suppressed or the check could not be made, or else 0. */
int gleaner_report_leaks_since(gleaner_mark mark);

/* Counts those blocks, suppressed or not, and prints no report. Both numbers are SIZE_MAX if the check could not be made. */
gleaner_leaks gleaner_count_leaks_since(gleaner_mark mark);

#ifdef __cplusplus
}
#endif

#endif
