#include "gc/gc_allocator.h"
