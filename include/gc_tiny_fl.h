#include "gc/gc_tiny_fl.h"
