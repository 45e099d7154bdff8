/* Part of gc.h: the upper-case macros, which choose the debugging calls under GC_DEBUG. */

#ifdef GC_DEBUG
#define GC_VARIANT(name) GC_debug_##name
#define GC_WITH_SITE(last_argument) last_argument, GC_EXTRAS
#define GC_LINK_TARGET(object) GC_base((void *)(object))
#else
#define GC_VARIANT(name) GC_##name
#define GC_WITH_SITE(last_argument) last_argument
#define GC_LINK_TARGET(object) (object)
#endif

#ifdef GC_DEBUG_REPLACEMENT
#define GC_MALLOC(size) GC_debug_malloc_replacement(size)
#define GC_REALLOC(object, size) GC_debug_realloc_replacement(object, size)
#define GC_REALLOCF(object, size) GC_debug_reallocf_replacement(object, size)
#define GC_MALLOC_UNCOLLECTABLE(size) GC_debug_malloc_uncollectable_replacement(size)
#else
#define GC_MALLOC(size) GC_VARIANT(malloc)(GC_WITH_SITE(size))
#define GC_REALLOC(object, size) GC_VARIANT(realloc)(object, GC_WITH_SITE(size))
#define GC_REALLOCF(object, size) GC_VARIANT(reallocf)(object, GC_WITH_SITE(size))
#define GC_MALLOC_UNCOLLECTABLE(size) GC_VARIANT(malloc_uncollectable)(GC_WITH_SITE(size))
#endif

#define GC_MALLOC_ATOMIC(size) GC_VARIANT(malloc_atomic)(GC_WITH_SITE(size))
#define GC_MALLOC_ATOMIC_UNCOLLECTABLE(size) \
  GC_VARIANT(malloc_atomic_uncollectable)(GC_WITH_SITE(size))
#define GC_MALLOC_IGNORE_OFF_PAGE(size) GC_VARIANT(malloc_ignore_off_page)(GC_WITH_SITE(size))
#define GC_MALLOC_ATOMIC_IGNORE_OFF_PAGE(size) \
  GC_VARIANT(malloc_atomic_ignore_off_page)(GC_WITH_SITE(size))
#define GC_STRDUP(text) GC_VARIANT(strdup)(GC_WITH_SITE(text))
#define GC_STRNDUP(text, limit) GC_VARIANT(strndup)(text, GC_WITH_SITE(limit))
#define GC_FREE(object) GC_VARIANT(free)(object)
#define GC_FREEZERO(object, size) GC_VARIANT(freezero)(object, size)
#define GC_FREEZEROALL(object) GC_FREEZERO(object, ~(size_t)0)

#define GC_NEW(type) ((type *)GC_MALLOC(sizeof(type)))
#define GC_NEW_ATOMIC(type) ((type *)GC_MALLOC_ATOMIC(sizeof(type)))
#define GC_NEW_UNCOLLECTABLE(type) ((type *)GC_MALLOC_UNCOLLECTABLE(sizeof(type)))
#define GC_NEW_ARRAY(type, count) ((type *)GC_MALLOC((count) * sizeof(type)))
#define GC_NEW_ATOMIC_ARRAY(type, count) ((type *)GC_MALLOC_ATOMIC((count) * sizeof(type)))
#define GC_NEW_UNCOLLECTABLE_ARRAY(type, count) \
  ((type *)GC_MALLOC_UNCOLLECTABLE((count) * sizeof(type)))

#define GC_REGISTER_FINALIZER(object, proc, data, old_proc, old_data) \
  GC_VARIANT(register_finalizer)(object, proc, data, old_proc, old_data)
#define GC_REGISTER_FINALIZER_IGNORE_SELF(object, proc, data, old_proc, old_data) \
  GC_VARIANT(register_finalizer_ignore_self)(object, proc, data, old_proc, old_data)
#define GC_REGISTER_FINALIZER_NO_ORDER(object, proc, data, old_proc, old_data) \
  GC_VARIANT(register_finalizer_no_order)(object, proc, data, old_proc, old_data)
#define GC_REGISTER_FINALIZER_UNREACHABLE(object, proc, data, old_proc, old_data) \
  GC_VARIANT(register_finalizer_unreachable)(object, proc, data, old_proc, old_data)
#define GC_GENERAL_REGISTER_DISAPPEARING_LINK(link, target) \
  GC_general_register_disappearing_link(link, GC_LINK_TARGET(target))
#define GC_REGISTER_LONG_LINK(link, target) GC_register_long_link(link, GC_LINK_TARGET(target))
#define GC_GENERAL_REGISTER_DISAPPEARING_LINK_SAFE(link, target) \
  GC_general_register_disappearing_link(link, GC_base((void *)(target)))
#define GC_REGISTER_LONG_LINK_SAFE(link, target) \
  GC_register_long_link(link, GC_base((void *)(target)))
#define GC_TOGGLEREF_ADD(object, strong) GC_VARIANT(toggleref_add)(object, strong)
#define GC_REGISTER_DISPLACEMENT(offset) GC_VARIANT(register_displacement)(offset)

#define GC_MALLOC_STUBBORN(size) GC_MALLOC(size)
#define GC_NEW_STUBBORN(type) GC_NEW(type)
#define GC_CHANGE_STUBBORN(object) GC_change_stubborn(object)
#define GC_END_STUBBORN_CHANGE(object) GC_VARIANT(end_stubborn_change)(object)
#define GC_PTR_STORE_AND_DIRTY(field, value) GC_VARIANT(ptr_store_and_dirty)(field, value)

/* Pointer stores and arithmetic, checked under GC_DEBUG. */
#ifdef GC_DEBUG
#define GC_PTR_STORE(field, value) \
  (*(void **)GC_is_visible((void *)(field)) = GC_is_valid_displacement((void *)(value)))
#else
#define GC_PTR_STORE(field, value) (*(void **)(field) = (void *)(value))
#endif

#if defined(GC_DEBUG) && defined(__GNUC__)
#define GC_STEP_BYTES(pointer, count) ((ptrdiff_t)(count) * (ptrdiff_t)sizeof *(pointer))
#define GC_PTR_ADD3(pointer, count, type) \
  ((type)GC_same_obj((void *)((pointer) + (count)), (void *)(pointer)))
#define GC_PRE_INCR3(pointer, count, type) \
  ((type)GC_pre_incr((void **)&(pointer), GC_STEP_BYTES(pointer, count)))
#define GC_POST_INCR3(pointer, count, type) \
  ((type)GC_post_incr((void **)&(pointer), GC_STEP_BYTES(pointer, count)))
#define GC_PTR_ADD(pointer, count) GC_PTR_ADD3(pointer, count, __typeof__(pointer))
#define GC_PRE_INCR(pointer, count) GC_PRE_INCR3(pointer, count, __typeof__(pointer))
#define GC_POST_INCR(pointer) GC_POST_INCR3(pointer, 1, __typeof__(pointer))
#define GC_POST_DECR(pointer) GC_POST_INCR3(pointer, -1, __typeof__(pointer))
#else
#define GC_PTR_ADD(pointer, count) ((pointer) + (count))
#define GC_PRE_INCR(pointer, count) ((pointer) += (count))
#define GC_POST_INCR(pointer) ((pointer)++)
#define GC_POST_DECR(pointer) ((pointer)--)
#endif
