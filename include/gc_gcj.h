#include "gc/gc_gcj.h"
