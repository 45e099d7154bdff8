#include "gc/gc_mark.h"
