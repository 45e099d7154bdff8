// libgc's manual barrier is Gleaner's store barrier, which does nothing more than store unless a policy is in use.
#include "api.h"

#include <gleaner_barrier.h>

void GC_ptr_store_and_dirty(void *field, const void *value) { gleaner_store(field, value); }
