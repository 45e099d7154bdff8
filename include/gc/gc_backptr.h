/* Here so that sources which include it compile. Its calls exist only in a libgc built
 * with KEEP_BACK_PTRS; `gleaner why` tells what keeps an object alive. */
#ifndef GC_BACKPTR_H
#define GC_BACKPTR_H

#include "gc.h"

typedef enum {
  GC_UNREFERENCED,
  GC_NO_SPACE,
  GC_REFD_FROM_ROOT,
  GC_REFD_FROM_REG,
  GC_REFD_FROM_HEAP,
  GC_FINALIZER_REFD
} GC_ref_kind;

#endif
