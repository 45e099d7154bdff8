/* Part of gc.h: where the collector looks, and which words count as pointers.
 * A range is its first byte and the byte after its last. */

/* Makes the whole words of a range roots. Repeats and overlaps are harmless. */
GC_API void GC_add_roots(void *, void *);
/* Drops the added ranges that lie wholly inside this one. */
GC_API void GC_remove_roots(void *, void *);
/* Drops every added range. */
GC_API void GC_clear_roots(void);
/* Leaves a range of static data or added roots unsearched. */
GC_API void GC_exclude_static_roots(void *, void *);
GC_API void GC_clear_exclusion_table(void);

/* Do not search the static data of the program or of its libraries. */
GC_API int GC_no_dls;
GC_API void GC_set_no_dls(int);
GC_API int GC_get_no_dls(void);

/* Asked, with the lock held, whether a writable segment is to be searched. */
typedef int (*GC_has_static_roots_func)(const char * /* file */, void * /* start */, size_t);
GC_API void GC_register_has_static_roots_callback(GC_has_static_roots_func);

/* On by default. When off, a word in the heap or in static data keeps an object only if
 * it points at its start or at a registered displacement; stacks and registers still
 * accept any address inside it. Set it before initialisation. */
GC_API int GC_all_interior_pointers;
GC_API void GC_set_all_interior_pointers(int);
GC_API int GC_get_all_interior_pointers(void);
/* 0: with interior pointers, objects have a byte more, for a pointer just past the end. */
GC_API int GC_get_dont_add_byte_at_end(void);
/* Accepts pointers this many bytes, below 4096, into any object. */
GC_API void GC_register_displacement(size_t);
/* The same, for debug objects too. */
GC_API void GC_debug_register_displacement(size_t);
