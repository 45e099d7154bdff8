/* Objects that the collector may move, so that a heap which has been thinned shrinks. docs/movable.md has the rules.
 * gleaner.h and gleaner_layout.h include this. Most programs allocate with GLEANER_NEW_MOVABLE. */
#ifndef GLEANER_MOVABLE_H
#define GLEANER_MOVABLE_H

#include <stddef.h>

#ifdef __cplusplus
extern "C" {
#endif

/* Collects, copies the movable objects of all spans with room to spare into full ones, and
 * gives free memory back to the system. Returns how many objects moved. */
size_t gleaner_compact(void);

/* For programs that make their own descriptors, as for GC_malloc_explicitly_typed. Here a descriptor promises that
 * each word it names is a pointer, which is rewritten when its target moves. Both return zeroed memory. */

/* An object that may move. */
void *gleaner_malloc_movable(size_t size, unsigned long descriptor);
/* An object that stays where it is, and does not pin what it points at. */
void *gleaner_malloc_exact(size_t size, unsigned long descriptor);

/* gleaner_make_descriptor for those two. A word of bitmap that is in ambiguous too may or may
 * not be a pointer: it keeps its target, pins it, and is never rewritten. */
unsigned long gleaner_make_mixed_descriptor(const unsigned long *bitmap, const unsigned long *ambiguous, size_t head_words,
                                            size_t element_words);

/* For gleaner_layout.h: whether the program allocates movable objects, or says that it will. */
extern unsigned gleaner_has_movables;
void gleaner_expect_movables(void);

#ifdef __cplusplus
}
#endif

#endif
