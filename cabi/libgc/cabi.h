// What the C and the Go of libgc's interface share. Go sees pointers as words, so it never includes gc.h.
#ifndef GLEANER_CABI_H
#define GLEANER_CABI_H

#include <stddef.h>
#include <stdint.h>

// The settings that libgc has no variable for.
struct gleaner_settings {
  uintptr_t max_heap_size, min_bytes_allocd, time_limit_nanoseconds;
  uintptr_t stop_func, await_finalize_proc, toggleref_func, start_callback;
  uintptr_t on_collection_event, on_thread_event, has_static_roots, warn_proc;
  uintptr_t on_mark_stack_empty, on_os_get_mem, sp_corrector, free_profiler_hook, allocd_bytes_per_finalizer;
  int disable_automatic_collection, force_unmap_on_gcollect, pages_executable, time_limit_was_set;
  unsigned markers;
};

// A finalizer that is about to run. The twin of gc.Finalizable.
struct gleaner_finalizable {
  void *object;
  void (*function)(void *object, void *data);
  void *data;
  uint8_t order, offset;
};

enum { GLEANER_DEFAULT_TIME_LIMIT = 10 };

// libgc's free lists, one for each size in granules, of the four kinds that every heap has.
enum { GLEANER_INLINE_KINDS = 4, GLEANER_INLINE_SIZES = 129 };

enum gleaner_chore { GLEANER_NO_CHORE, GLEANER_NOTIFY, GLEANER_FINALIZE };

// What gleanerResize returns for an address that is no object.
enum { GLEANER_NOT_AN_OBJECT = 1 };

// The twins of these are in package debugging.
enum { GLEANER_DEBUG_HEADER = 32, GLEANER_DEBUG_OVERHEAD = 40, GLEANER_DEBUG_SEAL = 0xa55a };
#define GLEANER_DEBUG_GUARD 0xfdfdfdfdfdfdfdfdUL
#define GLEANER_DEBUG_CHANGING_FLIP 0x5a5a5a5a0000UL
#define GLEANER_DEBUG_FREED_FLIP 0xffffffff0000UL
#define GLEANER_DEBUG_FREED_WORD 0xefbeaddedeadbeefUL
enum { GLEANER_GUARDED, GLEANER_PLAIN, GLEANER_RELEASED };

struct gleaner_relay {
  void (*function)(void *object, void *data);
  void *data;
  ptrdiff_t shift;
};

// Zero until the first is needed.
struct gleaner_moving_kinds {
  unsigned exact, movable, movable_data;
};

#pragma GCC visibility push(hidden)
extern struct gleaner_moving_kinds gleaner_moving_kinds;
extern struct gleaner_settings gleaner_settings;
// Set by a collection that leaves finalizers waiting.
extern volatile int gleaner_finalizers_due;
// Debugger.Classes, FreedBytes and DelayFree.
extern uint64_t gleaner_debug_classes[];
extern uintptr_t gleaner_debug_freed_bytes;
extern int gleaner_debug_delays_free;
extern uintptr_t gleaner_inline_lists[GLEANER_INLINE_KINDS][GLEANER_INLINE_SIZES];

// Runs those finalizers, or the notifier. No Go frame is below, so they may jump or throw.
void gleaner_attend_to_finalizers(void);
// Go calls these through sys.Call.
void gleaner_warn(int warning, uintptr_t word);
void gleaner_fail(const char *message);
int gleaner_disclaim_finalized(void *object);
void gleaner_relay_finalizer(void *object, void *relay);
// The default of GC_push_other_roots.
void gleaner_push_threads(void);
#pragma GCC visibility pop

// In Go. The version script keeps them private.
uintptr_t gleanerAlloc(uintptr_t size, int kind, uintptr_t alignment);
uintptr_t gleanerAllocNearStart(uintptr_t size, int kind);
uintptr_t gleanerResize(uintptr_t object, uintptr_t size);
void gleanerFree(uintptr_t object);
void gleanerWipe(uintptr_t object, uintptr_t size);
void gleanerAllocBatch(uintptr_t size, int kind, uintptr_t head, int padded);
uintptr_t gleanerDescribeArray(uintptr_t descriptor, uintptr_t element_size);
int gleanerFinalizedKind(void);
void gleanerUseMoving(void);
int gleanerCollect(uintptr_t stop_func, int unmap);
uintptr_t gleanerCompact(void);
int gleanerStep(int begin);
int gleanerFinalizerChore(void);
int gleanerNextFinalizer(uintptr_t finalizable);
int gleanerQueueAllFinalizers(void);
void gleanerMarkThreads(void);
uintptr_t gleanerSetBlocked(uintptr_t stack_pointer);
void gleanerRegisterStarted(void);
uintptr_t gleanerDebugAlloc(uintptr_t size, int kind, int near_start);
void gleanerDebugFailed(uintptr_t size, uintptr_t file, int line);
int gleanerDebugFree(uintptr_t object);
int gleanerDebugExamine(uintptr_t object, uintptr_t size);
int gleanerSameObject(uintptr_t first, uintptr_t second);
int gleanerValidDisplacement(uintptr_t pointer);
int gleanerVisible(uintptr_t place);
void gleanerWriteLog(uintptr_t text, uintptr_t length);
void gleanerLock(void);
void gleanerUnlock(void);

#endif
