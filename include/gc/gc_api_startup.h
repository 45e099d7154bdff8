/* Part of gc.h: initialisation and fork. */

/* The libgc release that the library stands in for, as 0xMMmmuu. */
GC_API unsigned GC_get_version(void);
/* Some programs demand the very version of their headers. Those built with others are told 8.2.2, as they always were. */
GC_API unsigned gleaner_libgc_version(void) GC_ATTRIBUTE((__weak__));
#if GC_VERSION_MICRO == GC_TMP_VERSION_MICRO && defined(__GNUC__)
static __inline__ __attribute__((__unused__)) unsigned gleaner_version_(void) {
  return gleaner_libgc_version ? gleaner_libgc_version() : GC_get_version();
}
#define GC_get_version gleaner_version_
#endif

/* Reads the environment and sets up the heap. The first allocation does it otherwise. */
GC_API void GC_init(void);
GC_API int GC_is_init_called(void);
/* Says that the program is done with the collector. */
GC_API void GC_deinit(void);

/* Skip the empty collection that initialisation counts. */
GC_API int GC_dont_precollect;
GC_API void GC_set_dont_precollect(int);
GC_API int GC_get_dont_precollect(void);
/* Let the heap hold machine code. Set it before initialisation. */
GC_API void GC_set_pages_executable(int);
GC_API int GC_get_pages_executable(void);

/* Gleaner always handles fork, so none of these is needed. */
GC_API void GC_set_handle_fork(int);
GC_API void GC_atfork_prepare(void);
GC_API void GC_atfork_parent(void);
GC_API void GC_atfork_child(void);

/* GC_INIT() is optional. It is GC_init with the settings that the macros tested below
 * ask for; define them before including gc.h. */
#define GC_INIT()                            \
  {                                          \
    GC_INIT_CONF_DONT_EXPAND;                \
    GC_INIT_CONF_FORCE_UNMAP_ON_GCOLLECT;    \
    GC_INIT_CONF_MAX_RETRIES;                \
    GC_INIT_CONF_ALLOCD_BYTES_PER_FINALIZER; \
    GC_INIT_CONF_FREE_SPACE_DIVISOR;         \
    GC_INIT_CONF_FULL_FREQ;                  \
    GC_INIT_CONF_TIME_LIMIT;                 \
    GC_INIT_CONF_MARKERS;                    \
    GC_INIT_CONF_SUSPEND_SIGNAL;             \
    GC_INIT_CONF_THR_RESTART_SIGNAL;         \
    GC_INIT_CONF_MAXIMUM_HEAP_SIZE;          \
    GC_init();                               \
    GC_INIT_CONF_IGNORE_WARN;                \
    GC_INIT_CONF_INITIAL_HEAP_SIZE;          \
  }

#define GC_INIT_CONF_ROOTS

#if defined(GC_DONT_EXPAND)
#define GC_INIT_CONF_DONT_EXPAND GC_set_dont_expand(1)
#else
#define GC_INIT_CONF_DONT_EXPAND
#endif

#if defined(GC_FORCE_UNMAP_ON_GCOLLECT)
#define GC_INIT_CONF_FORCE_UNMAP_ON_GCOLLECT GC_set_force_unmap_on_gcollect(1)
#else
#define GC_INIT_CONF_FORCE_UNMAP_ON_GCOLLECT
#endif

#if defined(GC_DONT_GC)
#define GC_INIT_CONF_MAX_RETRIES GC_dont_gc = 1
#elif defined(GC_MAX_RETRIES)
#define GC_INIT_CONF_MAX_RETRIES GC_set_max_retries(GC_MAX_RETRIES)
#else
#define GC_INIT_CONF_MAX_RETRIES
#endif

#if defined(GC_ALLOCD_BYTES_PER_FINALIZER)
#define GC_INIT_CONF_ALLOCD_BYTES_PER_FINALIZER \
  GC_set_allocd_bytes_per_finalizer(GC_ALLOCD_BYTES_PER_FINALIZER)
#else
#define GC_INIT_CONF_ALLOCD_BYTES_PER_FINALIZER
#endif

#if defined(GC_FREE_SPACE_DIVISOR)
#define GC_INIT_CONF_FREE_SPACE_DIVISOR GC_set_free_space_divisor(GC_FREE_SPACE_DIVISOR)
#else
#define GC_INIT_CONF_FREE_SPACE_DIVISOR
#endif

#if defined(GC_FULL_FREQ)
#define GC_INIT_CONF_FULL_FREQ GC_set_full_freq(GC_FULL_FREQ)
#else
#define GC_INIT_CONF_FULL_FREQ
#endif

#if defined(GC_TIME_LIMIT)
#define GC_INIT_CONF_TIME_LIMIT GC_set_time_limit(GC_TIME_LIMIT)
#else
#define GC_INIT_CONF_TIME_LIMIT
#endif

#if defined(GC_MARKERS) && defined(GC_THREADS)
#define GC_INIT_CONF_MARKERS GC_set_markers_count(GC_MARKERS)
#else
#define GC_INIT_CONF_MARKERS
#endif

#if defined(GC_SIG_SUSPEND) && defined(GC_THREADS)
#define GC_INIT_CONF_SUSPEND_SIGNAL GC_set_suspend_signal(GC_SIG_SUSPEND)
#else
#define GC_INIT_CONF_SUSPEND_SIGNAL
#endif

#if defined(GC_SIG_THR_RESTART) && defined(GC_THREADS)
#define GC_INIT_CONF_THR_RESTART_SIGNAL GC_set_thr_restart_signal(GC_SIG_THR_RESTART)
#else
#define GC_INIT_CONF_THR_RESTART_SIGNAL
#endif

#if defined(GC_MAXIMUM_HEAP_SIZE)
#define GC_INIT_CONF_MAXIMUM_HEAP_SIZE GC_set_max_heap_size(GC_MAXIMUM_HEAP_SIZE)
#else
#define GC_INIT_CONF_MAXIMUM_HEAP_SIZE
#endif

#if defined(GC_IGNORE_WARN)
#define GC_INIT_CONF_IGNORE_WARN GC_set_warn_proc(GC_ignore_warn_proc)
#else
#define GC_INIT_CONF_IGNORE_WARN
#endif

#if defined(GC_INITIAL_HEAP_SIZE)
#define GC_INIT_CONF_INITIAL_HEAP_SIZE                                         \
  {                                                                            \
    size_t GC_wanted_ = (GC_INITIAL_HEAP_SIZE), GC_held_ = GC_get_heap_size(); \
    if (GC_wanted_ > GC_held_) (void)GC_expand_hp(GC_wanted_ - GC_held_);      \
  }
#else
#define GC_INIT_CONF_INITIAL_HEAP_SIZE
#endif
