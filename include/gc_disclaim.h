#include "gc/gc_disclaim.h"
