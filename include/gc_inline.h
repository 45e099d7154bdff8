#include "gc/gc_inline.h"
