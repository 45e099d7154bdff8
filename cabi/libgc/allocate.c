// The allocators: each tries the thread's cache, and then Go.
#include "api.h"

#include <errno.h>
#include <gleaner_barrier.h>
#include <sys/auxv.h>

#include "../internal/glue/alias.h"
#include "allocate.h"

GLEANER_INLINE void *try_in_go(size_t size, int kind, size_t alignment, bool near_start) {
  return (void *)(near_start ? gleanerAllocNearStart(size, kind) : gleanerAlloc(size, kind, alignment));
}

void *gleaner_allocate_in_go(size_t size, int kind, size_t alignment, bool near_start) {
  gleaner_tend(true);
  if (gleaner_finalizers_due) gleaner_attend_to_finalizers();
  void *object = try_in_go(size, kind, alignment, near_start);
  if (!object && gleaner_finalizers_due) { // their objects may be all that fills the heap
    gleaner_attend_to_finalizers();
    object = try_in_go(size, kind, alignment, near_start);
  }
  return object;
}

static __attribute__((noinline)) void *allocate_slowly(size_t size, int kind, size_t alignment) {
  return gleaner_allocate_in_go(size, kind, alignment, false);
}

static __attribute__((noinline)) void *allocate_or_fail(size_t size, int kind) {
  void *object = allocate_slowly(size, kind, GLEANER_GRANULE);
  return object ? object : GC_oom_fn(size);
}

GLEANER_INLINE void *allocate(size_t size, unsigned kind) {
  void *object = allocate_quickly(size, kind);
  return GLEANER_LIKELY(object) ? object : allocate_or_fail(size, kind);
}

static void *allocate_near_start(size_t size, unsigned kind) {
  if (!has_far_parts(size)) return allocate(size, kind);
  return gleaner_allocate_in_go(size, kind, GLEANER_GRANULE, true) ?: GC_oom_fn(size);
}

#define ALLOCATOR(name, kind) \
  __attribute__((aligned(64))) void *name(size_t size) { return allocate(size, kind); }

ALLOCATOR(GC_malloc, GLEANER_NORMAL)
ALLOCATOR(GC_malloc_atomic, GLEANER_POINTER_FREE)
ALLOCATOR(GC_malloc_uncollectable, GLEANER_UNCOLLECTABLE)
ALLOCATOR(GC_malloc_atomic_uncollectable, GLEANER_POINTER_FREE_UNCOLLECTABLE)
void *GC_malloc_stubborn(size_t) GLEANER_SAME_AS(GC_malloc);

void *GC_malloc_ignore_off_page(size_t size) { return allocate_near_start(size, GLEANER_NORMAL); }
void *GC_malloc_atomic_ignore_off_page(size_t size) { return allocate_near_start(size, GLEANER_POINTER_FREE); }
void *GC_generic_malloc_ignore_off_page(size_t size, int kind) { return allocate_near_start(size, kind); }

void *GC_generic_malloc(size_t size, int kind) { return allocate(size, kind); }
void *GC_generic_malloc_uncollectable(size_t, int) GLEANER_SAME_AS(GC_generic_malloc);
void *GC_generic_or_special_malloc(size_t, int) GLEANER_SAME_AS(GC_generic_malloc);
void *GC_malloc_kind(size_t, int) GLEANER_SAME_AS(GC_generic_malloc);
void *GC_malloc_kind_global(size_t, int) GLEANER_SAME_AS(GC_generic_malloc);

enum { LARGEST_DISPLACEMENT = 4096 };

static bool is_aligned(const void *object, size_t alignment) { return (uintptr_t)object % alignment == 0; }

void *GC_memalign(size_t alignment, size_t size) {
  if (alignment <= GLEANER_GRANULE) return GC_malloc(size);
  void *object = allocate_slowly(size, GLEANER_NORMAL, alignment);
  if (object || !(object = GC_oom_fn(size)) || is_aligned(object, alignment)) return object;
  // The function knows nothing of alignment. It may have made room, or may have a block with some to spare.
  if ((object = allocate_slowly(size, GLEANER_NORMAL, alignment))) return object;
  if (size > SIZE_MAX - alignment || !(object = GC_oom_fn(size + alignment - 1))) return NULL;
  size_t offset = (alignment - (uintptr_t)object % alignment) % alignment;
  if (!GC_all_interior_pointers && GC_base(object)) {
    if (offset >= LARGEST_DISPLACEMENT) return NULL;
    GC_register_displacement(offset);
  }
  return (char *)object + offset;
}

int GC_posix_memalign(void **result, size_t alignment, size_t size) {
  if (alignment < sizeof(void *) || alignment & (alignment - 1)) return EINVAL;
  void *object = GC_memalign(alignment, size);
  if (!object) return ENOMEM;
  *result = object;
  return 0;
}

void *GC_valloc(size_t size) { return GC_memalign(getauxval(AT_PAGESZ), size); }

void *GC_pvalloc(size_t size) {
  size_t page = getauxval(AT_PAGESZ);
  return GC_valloc(size > SIZE_MAX - page ? SIZE_MAX : ((size ?: 1) + page - 1) & -page);
}

static char *copy_text(const char *text, size_t length) {
  char *copy = GC_malloc_atomic(length + 1);
  if (!copy) {
    errno = ENOMEM;
    return NULL;
  }
  copy[length] = '\0';
  return memcpy(copy, text, length);
}

char *GC_strdup(const char *text) { return text ? copy_text(text, strlen(text)) : NULL; }
char *GC_strndup(const char *text, size_t limit) { return copy_text(text, strnlen(text, limit)); }

// Finalizers run first: one might take from the same list.
static void allocate_batch(size_t size, int kind, void **list, bool padded) {
  gleaner_tend(true);
  if (gleaner_finalizers_due) gleaner_attend_to_finalizers();
  gleanerAllocBatch(size, kind, (uintptr_t)list, padded);
  if (*list) return;
  void **only = GC_oom_fn(size < sizeof *list ? sizeof *list : size);
  if (!only) return;
  *only = *list; // the function may have refilled the list
  *list = only;
}

void GC_generic_malloc_many(size_t size, int kind, void **list) { allocate_batch(size, kind, list, false); }

void *GC_malloc_many(size_t size) {
  void *list;
  allocate_batch(size, GLEANER_NORMAL, &list, true);
  return list;
}

void *GC_gcj_malloc(size_t size, void *type) {
  void **object = allocate_quickly(size, GC_gcj_kind);
  if (!object && !(object = allocate_or_fail(size, GC_gcj_kind))) return NULL;
  *object = type;
  return object;
}

void *GC_gcj_malloc_ignore_off_page(size_t size, void *type) {
  void **object = allocate_near_start(size, GC_gcj_kind);
  if (object) *object = type;
  return object;
}

// Word 0 has the closure, with a bit that tells it from an unused slot.
void *GC_finalized_malloc(size_t size, const struct GC_finalizer_closure *closure) {
  static int kind;
  if (!kind) kind = gleanerFinalizedKind();
  size_t total = size > SIZE_MAX - sizeof closure ? SIZE_MAX : size + sizeof closure;
  uintptr_t *object = allocate_quickly(total, kind);
  if (!object && !(object = allocate_slowly(total, kind, GLEANER_GRANULE))) {
    // Only a block of this kind is finalized, and the function may have made room for one.
    void *substitute = GC_oom_fn(size);
    if (!substitute || !(object = allocate_slowly(total, kind, GLEANER_GRANULE))) return substitute;
  }
  gleaner_store(object, (const void *)((uintptr_t)closure | 1)); // the closure may be a collected object
  return object + 1;
}

int gleaner_disclaim_finalized(void *object) {
  uintptr_t *words = object;
  if (*words & 1) {
    const struct GC_finalizer_closure *closure = (void *)(*words - 1);
    closure->proc(words + 1, closure->cd);
  }
  return 0;
}

GLEANER_INLINE bool is_zeroed(unsigned kind) { return kind == GLEANER_NORMAL || kind == GLEANER_UNCOLLECTABLE; }

GLEANER_INLINE unsigned kind_of(struct gleaner_cache *cache, struct gleaner_lane *lane) {
  return (size_t)(lane - cache->lanes[0]) / GLEANER_CLASSES;
}

GLEANER_INLINE void release(struct gleaner_cache *cache, struct gleaner_lane *lane, void *object) {
  if (GLEANER_UNLIKELY(!lane || lane->freed >= lane->room)) {
    if (object) gleanerFree((uintptr_t)object);
    return;
  }
  if (is_zeroed(kind_of(cache, lane))) gleaner_zero_slot(object, lane->size);
  gleaner_push(lane, object);
}

GLEANER_INLINE void free_object(void *object) {
  struct gleaner_cache *cache = gleaner_thread.cache;
  release(cache, cache ? gleaner_lane_of(cache, object) : NULL, object);
}

static __attribute__((noinline)) void free_and_tend(void *object) {
  free_object(object);
  gleaner_tend(false);
}

void GC_free(void *object) {
  if (GLEANER_UNLIKELY(gleaner_count_free())) return free_and_tend(object);
  free_object(object);
}

void GC_freezero(void *object, size_t size) {
  if (GC_is_heap_ptr(object)) gleanerWipe((uintptr_t)object, size);
  GC_free(object);
}

// Whether a block from the out-of-memory function would let go of what an object of this kind keeps.
static bool is_weaker(void *substitute, int kind) {
  if (!GC_base(substitute)) return kind != GLEANER_POINTER_FREE && kind != GLEANER_POINTER_FREE_UNCOLLECTABLE;
  return kind != GLEANER_POINTER_FREE && kind != GC_get_kind_and_size(substitute, NULL);
}

static uintptr_t resize_in_go(void *object, size_t size) {
  gleaner_tend(true);
  if (gleaner_finalizers_due) gleaner_attend_to_finalizers();
  return gleanerResize((uintptr_t)object, size);
}

static __attribute__((noinline)) void *resize_slowly(void *object, size_t size) {
  uintptr_t resized = resize_in_go(object, size);
  if (!resized && gleaner_finalizers_due) resized = resize_in_go(object, size);
  if (resized) return resized == GLEANER_NOT_AN_OBJECT ? NULL : (void *)resized;
  void *substitute = GC_oom_fn(size);
  if (!substitute || substitute == object) return substitute;
  size_t room;
  int kind = GC_get_kind_and_size(object, &room);
  // The function may have made room for the right kind.
  if (is_weaker(substitute, kind) && (resized = resize_in_go(object, size)) && resized != GLEANER_NOT_AN_OBJECT) return (void *)resized;
  gleaner_memmove(substitute, object, size < room ? size : room);
  GC_free(object);
  return substitute;
}

// For small objects, this is the twin of Heap.Resize.
void *GC_realloc(void *object, size_t size) {
  if (!object) return GC_malloc(size);
  if (!size) {
    GC_free(object);
    return NULL;
  }
  struct gleaner_cache *cache = gleaner_thread.cache;
  struct gleaner_lane *lane = cache ? gleaner_lane_of(cache, object) : NULL;
  if (GLEANER_UNLIKELY(!lane || !lane->room || size >= GLEANER_MAX_SMALL)) return resize_slowly(object, size);
  unsigned kind = kind_of(cache, lane);
  size_t room = lane->size, needed = padded(size, kind);
  if (needed <= room && (needed >= room / 2 || room == GLEANER_GRANULE)) {
    if (is_zeroed(kind)) memset((char *)object + size, 0, room - size);
    return object;
  }
  void *moved = gleaner_take(gleaner_lane_for(cache, kind, needed));
  if (GLEANER_UNLIKELY(!moved)) return resize_slowly(object, size);
  memcpy(moved, object, size < room ? size : room);
  release(cache, lane, object);
  return moved;
}

void *GC_reallocf(void *object, size_t size) {
  void *resized = GC_realloc(object, size);
  if (!resized && size) GC_free(object);
  return resized;
}

int GC_is_heap_ptr(const void *address) {
  const struct gleaner_block *block = gleaner_heap.size ? gleaner_block_of(address) : NULL;
  return block && block->size_class;
}
