#include <gc.h>
#include <stdlib.h>
#include <string.h>
#define malloc(size) GC_MALLOC(size)
#define calloc(count, size) GC_MALLOC((count) * (size))
#define realloc(object, size) GC_REALLOC(object, size)
#define strdup(text) GC_STRDUP(text)
#define strndup(text, limit) GC_STRNDUP(text, limit)
#define free(object) GC_FREE(object)
