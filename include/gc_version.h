#include "gc/gc_version.h"
