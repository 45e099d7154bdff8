#include "gc/gc_config_macros.h"
