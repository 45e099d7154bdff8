/* Part of gc.h: statistics and events. Sizes are in bytes. Callbacks may use the
 * getters. */

/* How many collections there have been. */
GC_API GC_word GC_gc_no;
GC_API GC_word GC_get_gc_no(void);

/* The heap, and its wholly free blocks, less what was returned to the system. */
GC_API size_t GC_get_heap_size(void);
GC_API size_t GC_get_free_bytes(void);
GC_API size_t GC_get_unmapped_bytes(void);
GC_API size_t GC_get_obtained_from_os_bytes(void);
/* Allocated since the last collection, and ever. */
GC_API size_t GC_get_bytes_since_gc(void);
GC_API size_t GC_get_total_bytes(void);
/* Given to GC_free since the last collection. */
GC_API size_t GC_get_expl_freed_bytes_since_gc(void);
/* The size of all blocks in use. */
GC_API size_t GC_get_memory_use(void);
/* In uncollectable objects. These two take the lock, and bring the variable up to date. */
GC_API GC_word GC_non_gc_bytes;
GC_API void GC_set_non_gc_bytes(GC_word);
GC_API GC_word GC_get_non_gc_bytes(void);
/* The slot size for a small request, or (size_t)-1 for a large one. Given -1, returns
 * the largest small request. */
GC_API size_t GC_get_size_map_at(int);

/* Five figures read under the lock. Any pointer may be null. */
GC_API void GC_get_heap_usage_safe(GC_word * /* heap */, GC_word * /* free */,
                                   GC_word * /* unmapped */, GC_word * /* since collection */,
                                   GC_word * /* total */);

struct GC_prof_stats_s {
  GC_word heapsize_full;   /* with the unmapped bytes */
  GC_word free_bytes_full; /* likewise */
  GC_word unmapped_bytes;
  GC_word bytes_allocd_since_gc;
  GC_word allocd_bytes_before_gc;
  GC_word non_gc_bytes; /* in uncollectable objects */
  GC_word gc_no;
  GC_word markers_m1; /* helper threads that mark */
  GC_word bytes_reclaimed_since_gc;
  GC_word reclaimed_bytes_before_gc;
  GC_word expl_freed_bytes_since_gc;
  GC_word obtained_from_os_bytes;
};
/* Fills a structure of the given size, with all ones in fields that the library does not
 * know, and returns the size of those that it does. */
GC_API size_t GC_get_prof_stats(struct GC_prof_stats_s *, size_t);
#ifdef GC_THREADS
/* The same, for a caller that holds the lock. */
GC_API size_t GC_get_prof_stats_unsafe(struct GC_prof_stats_s *, size_t);
#endif

/* Milliseconds spent in full collections since the measurement began. */
GC_API void GC_start_performance_measurement(void);
GC_API unsigned long GC_get_full_gc_total_time(void);
/* The nanoseconds beyond those milliseconds. */
GC_API unsigned long GC_get_full_gc_total_ns_frac(void);
/* How long the program was stopped since then: milliseconds in all, and nanoseconds a stop. */
GC_API unsigned long GC_get_stopped_mark_total_time(void);
GC_API unsigned long GC_get_avg_stopped_mark_time_ns(void);

/* The callbacks below run with the lock held. Null turns one off. */

/* Told the heap's size whenever it is larger than ever before. */
typedef void (*GC_on_heap_resize_proc)(GC_word);
GC_API GC_on_heap_resize_proc GC_on_heap_resize;
GC_API void GC_set_on_heap_resize(GC_on_heap_resize_proc);
GC_API GC_on_heap_resize_proc GC_get_on_heap_resize(void);

/* Told of each request to the system for the heap's memory. The address is null if it failed. */
typedef void (*GC_on_os_get_mem_proc)(void *, size_t);
GC_API void GC_set_on_os_get_mem(GC_on_os_get_mem_proc);
GC_API GC_on_os_get_mem_proc GC_get_on_os_get_mem(void);

typedef enum {
  GC_EVENT_START,
  GC_EVENT_MARK_START,
  GC_EVENT_MARK_END,
  GC_EVENT_RECLAIM_START,
  GC_EVENT_RECLAIM_END,
  GC_EVENT_END,
  GC_EVENT_PRE_STOP_WORLD,
  GC_EVENT_POST_STOP_WORLD,
  GC_EVENT_PRE_START_WORLD,
  GC_EVENT_POST_START_WORLD,
  GC_EVENT_THREAD_SUSPENDED,
  GC_EVENT_THREAD_UNSUSPENDED
} GC_EventType;

/* Told of each phase of a collection, perhaps while other threads are stopped.
 * At GC_EVENT_MARK_END the marks show what the roots reach, and an object that is marked
 * there keeps its links and its finalizer. At GC_EVENT_RECLAIM_END the figures are final. */
typedef void (*GC_on_collection_event_proc)(GC_EventType);
GC_API void GC_set_on_collection_event(GC_on_collection_event_proc);
GC_API GC_on_collection_event_proc GC_get_on_collection_event(void);

#ifdef GC_THREADS
/* Told of each thread that a collection stops and restarts. */
typedef void (*GC_on_thread_event_proc)(GC_EventType, void * /* its pthread_t */);
GC_API void GC_set_on_thread_event(GC_on_thread_event_proc);
GC_API GC_on_thread_event_proc GC_get_on_thread_event(void);
#endif
