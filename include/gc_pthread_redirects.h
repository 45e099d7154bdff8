#include "gc/gc_pthread_redirects.h"
