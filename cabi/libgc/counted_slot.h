// What the fast paths of counted objects share.
#ifndef GLEANER_COUNTED_SLOT_H
#define GLEANER_COUNTED_SLOT_H

#include <gleaner.h>

#include "../internal/glue/fastpath.h"
#include "counted.h"

// The twin of counted.Header.
struct __attribute__((may_alias)) header {
  uintptr_t destroy, state;
};

// The address of a struct gleaner_caller, in a function that is not inlined.
#define CALLER                                                                                                     \
  ((uintptr_t) & (struct gleaner_caller){(uintptr_t)__builtin_return_address(0), (uintptr_t)__builtin_dwarf_cfa(), \
                                         *(uintptr_t *)__builtin_frame_address(0)})

GLEANER_INLINE struct header *header_of(void *object) { return (struct header *)object - 1; }

#endif
