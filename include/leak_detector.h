#include "gc/leak_detector.h"
