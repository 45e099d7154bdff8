/* Part of gc.h: when to collect and how large the heap may grow.
 * A variable and the setter and getter beside it are one setting. */

/* Collects now, unless collection is disabled, then runs or announces finalizers. */
GC_API void GC_gcollect(void);
/* The same, and returns all free memory to the system. */
GC_API void GC_gcollect_and_unmap(void);
/* Makes every GC_gcollect return free memory. */
GC_API void GC_set_force_unmap_on_gcollect(int);
GC_API int GC_get_force_unmap_on_gcollect(void);

/* Polled with the lock held. A nonzero result abandons the collection. */
typedef int (*GC_stop_func)(void);
/* Returns 1 if the collection was completed. */
GC_API int GC_try_to_collect(GC_stop_func) GC_ATTR_NONNULL(1);
/* The stop function for all other collections. */
GC_API void GC_set_stop_func(GC_stop_func) GC_ATTR_NONNULL(1);
GC_API GC_stop_func GC_get_stop_func(void);

/* These nest, across threads. While disabled, even GC_gcollect does nothing. */
GC_API int GC_dont_gc;
GC_API void GC_disable(void);
GC_API void GC_enable(void);
GC_API int GC_is_disabled(void);
/* GC_disable, after completing an incremental collection that is under way. */
GC_API void GC_finish_and_disable(void);
/* Stops only the collections that allocation starts. */
GC_API void GC_set_disable_automatic_collection(int);
GC_API int GC_get_disable_automatic_collection(void);

/* Grows the heap by so many bytes. Returns 0 on failure. */
GC_API int GC_expand_hp(size_t);
/* Limits the heap, in bytes. 0 removes the limit. */
GC_API void GC_set_max_heap_size(GC_word);

/* Larger values trade more collections for a smaller heap. The default is 3. */
GC_API GC_word GC_free_space_divisor;
GC_API void GC_set_free_space_divisor(GC_word);
GC_API GC_word GC_get_free_space_divisor(void);
/* The least allocation between two automatic collections. */
GC_API void GC_set_min_bytes_allocd(size_t);
GC_API size_t GC_get_min_bytes_allocd(void);
/* Prefer collecting to growing the heap. */
GC_API int GC_dont_expand;
GC_API void GC_set_dont_expand(int);
GC_API int GC_get_dont_expand(void);
/* How many more collections to try before a request fails. */
GC_API GC_word GC_max_retries;
GC_API void GC_set_max_retries(GC_word);
GC_API GC_word GC_get_max_retries(void);

/* Asks for collections in short steps; GC_is_incremental_mode tells whether it took. */
GC_API void GC_enable_incremental(void);
GC_API int GC_is_incremental_mode(void);
GC_API void GC_start_incremental_collection(void);
/* Does a step of work, or a collection if one is due. Returns 0 when nothing is left. */
GC_API int GC_collect_a_little(void);

/* The pause that incremental mode aims for, in milliseconds. */
#define GC_TIME_UNLIMITED 999999
GC_API unsigned long GC_time_limit;
GC_API void GC_set_time_limit(unsigned long);
GC_API unsigned long GC_get_time_limit(void);
struct GC_timeval_s {
  unsigned long tv_ms;
  unsigned long tv_nsec; /* below a million */
};
GC_API void GC_set_time_limit_tv(struct GC_timeval_s);
GC_API struct GC_timeval_s GC_get_time_limit_tv(void);

/* The ways of finding what the program has written: those that the library has, and the one
 * in use. Gleaner's is GC_VDB_UFFDWP, or GC_VDB_MANUAL after gleaner_use_barrier. */
#define GC_VDB_NONE 0
#define GC_VDB_MPROTECT 0x1
#define GC_VDB_MANUAL 0x2
#define GC_VDB_DEFAULT 0x4
#define GC_VDB_GWW 0x8
#define GC_VDB_PROC 0x20
#define GC_VDB_SOFT 0x40
#define GC_VDB_UFFDWP 0x80
GC_API unsigned GC_get_supported_vdbs(void);
GC_API unsigned GC_get_actual_vdb(void);

/* Which memory incremental mode protects in a way that system calls would notice. */
#define GC_PROTECTS_NONE 0
#define GC_PROTECTS_POINTER_HEAP 1
#define GC_PROTECTS_PTRFREE_HEAP 2
#define GC_PROTECTS_STATIC_DATA 4
#define GC_PROTECTS_STACK 8
GC_API int GC_incremental_protection_needs(void);

/* Hints for libgc's own algorithms: see docs/compatibility.md. */
GC_API int GC_use_entire_heap;
GC_API int GC_full_freq;
GC_API void GC_set_full_freq(int);
GC_API int GC_get_full_freq(void);
GC_API void GC_set_rate(int);
GC_API int GC_get_rate(void);
GC_API void GC_set_max_prior_attempts(int);
GC_API int GC_get_max_prior_attempts(void);
GC_API void GC_set_manual_vdb_allowed(int);
GC_API int GC_get_manual_vdb_allowed(void);
GC_API void GC_set_mprotect_vdb_allowed(int);
GC_API int GC_get_mprotect_vdb_allowed(void);
