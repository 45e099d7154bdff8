#include "gc/gc_typed.h"
