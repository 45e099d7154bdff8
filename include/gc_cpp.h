#include "gc/gc_cpp.h"
