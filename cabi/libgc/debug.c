// The debugging allocators. They may end in finalizers or the out-of-memory function, so no Go frame is below.
#include "api.h"

#include <errno.h>
#include <gleaner_barrier.h>
#include <stdbool.h>
#include <string.h>

#include "debug_slot.h"

size_t GC_debug_header_size = GLEANER_DEBUG_HEADER;
size_t GC_get_debug_header_size(void) { return GLEANER_DEBUG_HEADER; }

uint64_t gleaner_debug_classes[GLEANER_KINDS];
uintptr_t gleaner_debug_freed_bytes;
int gleaner_debug_delays_free;

GLEANER_INLINE bool is_watched(struct gleaner_cache *cache, struct gleaner_lane *lane) {
  size_t index = lane - cache->lanes[0];
  return __atomic_load_n(&gleaner_debug_classes[index / GLEANER_CLASSES], __ATOMIC_ACQUIRE) >> index % GLEANER_CLASSES & 1;
}

static __attribute__((noinline)) void *allocate_as(size_t size, int kind, bool near_start, const char *file, int line) {
  size_t total = size > SIZE_MAX - GLEANER_DEBUG_OVERHEAD ? size : size + GLEANER_DEBUG_OVERHEAD;
  gleaner_tend(true);
  if (gleaner_finalizers_due) gleaner_attend_to_finalizers();
  void *slot = (void *)gleanerDebugAlloc(total, kind, near_start);
  if (!slot && gleaner_finalizers_due) { // their objects may be all that fills the heap
    gleaner_attend_to_finalizers();
    slot = (void *)gleanerDebugAlloc(total, kind, near_start);
  }
  if (slot) return debug_make((struct debug_slot){slot, GC_size(slot), kind}, size, file, line);
  void *substitute = GC_oom_fn(size);
  if (!substitute) gleanerDebugFailed(size, (uintptr_t)file, line);
  return substitute;
}

GLEANER_INLINE void *allocate(size_t size, unsigned kind, const char *file, int line) {
  struct gleaner_cache *cache = gleaner_thread.cache;
  if (GLEANER_LIKELY(size < GLEANER_MAX_SMALL - GLEANER_DEBUG_OVERHEAD && cache && kind < GLEANER_KINDS)) {
    struct gleaner_lane *lane = gleaner_lane_for(cache, kind, size + GLEANER_DEBUG_OVERHEAD);
    void *slot = is_watched(cache, lane) ? gleaner_take(lane) : NULL;
    if (GLEANER_LIKELY(slot)) return debug_make((struct debug_slot){slot, lane->size, kind}, size, file, line);
  }
  return allocate_as(size, kind, false, file, line);
}

// The lane of a small debug object with nothing amiss, whose free needs no barrier. Go sees to all others.
GLEANER_INLINE struct gleaner_lane *lane_if_ordinary(void *object, struct debug_slot *slot, size_t *size) {
  struct gleaner_cache *cache = gleaner_thread.cache;
  uintptr_t *words = (uintptr_t *)((uintptr_t)object - GLEANER_DEBUG_HEADER);
  struct gleaner_lane *lane = cache ? gleaner_lane_of(cache, words) : NULL;
  if (!lane || !lane->stack || !is_watched(cache, lane)) return NULL;
  *slot = (struct debug_slot){words, lane->size, (size_t)(lane - cache->lanes[0]) / GLEANER_CLASSES};
  return slot->kind <= GLEANER_POINTER_FREE_UNCOLLECTABLE && debug_is_intact(*slot, size) ? lane : NULL;
}

// The twin of Debugger.retire.
void GC_debug_free(void *object) {
  struct debug_slot slot;
  size_t size;
  struct gleaner_lane *lane = lane_if_ordinary(object, &slot, &size);
  if (GLEANER_UNLIKELY(!lane)) {
    if (object && gleanerDebugFree((uintptr_t)object) == GLEANER_RELEASED) GC_free((char *)object - GLEANER_DEBUG_HEADER);
  } else if (slot.kind >= GLEANER_UNCOLLECTABLE || (GC_find_leak && !gleaner_debug_delays_free)) {
    debug_wipe(slot);
    if (GLEANER_UNLIKELY(lane->freed >= lane->room)) return GC_free(slot.words);
    if (slot.kind == GLEANER_NORMAL || slot.kind == GLEANER_UNCOLLECTABLE) gleaner_zero_slot(slot.words, slot.size);
    gleaner_push(lane, slot.words);
    if (GLEANER_UNLIKELY(gleaner_count_free())) gleaner_tend(false);
  } else {
    debug_overwrite(slot, size);
    if (gleaner_is_single_threaded())
      gleaner_debug_freed_bytes += slot.size;
    else
      __atomic_fetch_add(&gleaner_debug_freed_bytes, slot.size, __ATOMIC_RELAXED);
  }
}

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
  const struct gleaner_moving_kinds *moving = &gleaner_moving_kinds;
  if (kind == GLEANER_TYPED || (kind && (kind == (int)moving->exact || kind == (int)moving->movable))) kind = GLEANER_NORMAL;
  return allocate(size, kind == (int)moving->movable_data ? GLEANER_POINTER_FREE : kind, file, line);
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
  struct debug_slot slot;
  bool ordinary = lane_if_ordinary(object, &slot, &old_size);
  if (!ordinary) {
    int status = gleanerDebugExamine((uintptr_t)object, (uintptr_t)&old_size);
    if (status != GLEANER_GUARDED) return status == GLEANER_PLAIN ? GC_realloc(object, size) : NULL;
    slot.kind = GC_get_kind_and_size(object, NULL);
  }
  void *moved = allocate(size, slot.kind, file, line);
  if (moved) {
    (ordinary ? memcpy : gleaner_memmove)(moved, object, size < old_size ? size : old_size);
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

void gleaner_relay_finalizer(void *object, void *data) {
  const struct gleaner_relay *relay = data;
  relay->function((char *)object + relay->shift, gleaner_load(&relay->data));
}

// The plain calls know both addresses of a debug object.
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
