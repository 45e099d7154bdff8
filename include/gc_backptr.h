#include "gc/gc_backptr.h"
