// The debugging allocators. They may end in finalizers or the out-of-memory function, so no Go frame is below.
#include "api.h"

#include <errno.h>
#include <gleaner_barrier.h>
#include <stdbool.h>
#include <string.h>

#include "../internal/glue/glue.h"

size_t GC_debug_header_size = GLEANER_DEBUG_HEADER;
size_t GC_get_debug_header_size(void) { return GLEANER_DEBUG_HEADER; }

static void *allocate_as(size_t size, int kind, bool near_start, const char *file, int line) {
  if (gleaner_finalizers_due) gleaner_attend_to_finalizers();
  void *object = (void *)gleanerDebugAlloc(size, kind, near_start, (uintptr_t)file, line);
  if (!object && gleaner_finalizers_due) { // their objects may be all that fills the heap
    gleaner_attend_to_finalizers();
    object = (void *)gleanerDebugAlloc(size, kind, near_start, (uintptr_t)file, line);
  }
  return object ? object : GC_oom_fn(size);
}

static void *allocate(size_t size, int kind, const char *file, int line) { return allocate_as(size, kind, false, file, line); }

void *GC_debug_malloc_ignore_off_page(size_t size, const char *file, int line) {
  return allocate_as(size, GLEANER_NORMAL, true, file, line);
}

void *GC_debug_malloc_atomic_ignore_off_page(size_t size, const char *file, int line) {
  return allocate_as(size, GLEANER_POINTER_FREE, true, file, line);
}

#define ALLOCATOR(name, kind) \
  void *GC_debug_##name(size_t size, const char *file, int line) { return allocate(size, kind, file, line); }

ALLOCATOR(malloc, GLEANER_NORMAL)
ALLOCATOR(malloc_stubborn, GLEANER_NORMAL)
ALLOCATOR(malloc_atomic, GLEANER_POINTER_FREE)
ALLOCATOR(malloc_uncollectable, GLEANER_UNCOLLECTABLE)
ALLOCATOR(malloc_atomic_uncollectable, GLEANER_POINTER_FREE_UNCOLLECTABLE)

// A guard takes the place of a typed object's descriptor.
void *GC_debug_generic_or_special_malloc(size_t size, int kind, const char *file, int line) {
  return allocate(size, kind == GLEANER_TYPED ? GLEANER_NORMAL : kind, file, line);
}

void *GC_debug_gcj_malloc(size_t size, void *type, const char *file, int line) {
  void **object = allocate(size < sizeof type ? sizeof type : size, GC_gcj_debug_kind, file, line);
  if (object) *object = type;
  return object;
}

char *GC_debug_strndup(const char *text, size_t limit, const char *file, int line) {
  size_t length = strnlen(text, limit);
  char *copy = GC_debug_malloc_atomic(length + 1, file, line);
  if (!copy) {
    errno = ENOMEM;
    return NULL;
  }
  copy[length] = '\0';
  return memcpy(copy, text, length);
}

char *GC_debug_strdup(const char *text, const char *file, int line) {
  return text ? GC_debug_strndup(text, strlen(text), file, line) : NULL;
}

// It always moves, so that a stale pointer shows.
void *GC_debug_realloc(void *object, size_t size, const char *file, int line) {
  if (!object) return GC_debug_malloc(size, file, line);
  if (!size) {
    GC_debug_free(object);
    return NULL;
  }
  size_t old_size;
  int status = gleanerDebugExamine((uintptr_t)object, (uintptr_t)&old_size);
  if (status != GLEANER_GUARDED) return status == GLEANER_PLAIN ? GC_realloc(object, size) : NULL;
  void *moved = allocate(size, GC_get_kind_and_size(object, NULL), file, line);
  if (moved) {
    gleaner_memmove(moved, object, size < old_size ? size : old_size);
    GC_debug_free(object);
  }
  return moved;
}

void *GC_debug_malloc_replacement(size_t size) { return GC_debug_malloc(size, NULL, 0); }
void *GC_debug_realloc_replacement(void *object, size_t size) { return GC_debug_realloc(object, size, NULL, 0); }

void GC_debug_register_displacement(size_t offset) {
  GC_register_displacement(offset);
  GC_register_displacement(offset + GLEANER_DEBUG_HEADER);
}

// A finalizer is handed the address that it was registered under, so debug objects need nothing more.
#define REGISTRATION(name)                                                                              \
  void GC_debug_##name(void *object, GC_finalization_proc function, void *data,                         \
                       GC_finalization_proc *old_function, void **old_data) {                           \
    GC_##name(object, function, data, old_function, old_data);                                          \
  }

REGISTRATION(register_finalizer)
REGISTRATION(register_finalizer_ignore_self)
REGISTRATION(register_finalizer_no_order)
REGISTRATION(register_finalizer_unreachable)

__attribute__((destructor)) static void find_leaks_at_exit(void) {
  if (GC_find_leak && GC_is_init_called()) GC_gcollect();
}
