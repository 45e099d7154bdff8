/* What the other headers need to know of the compiler and of the client's options. */
#ifndef GC_CONFIG_MACROS_H
#define GC_CONFIG_MACROS_H

/* Older spellings of the options. */
#if (defined(GC_LINUX_THREADS) || defined(LINUX_THREADS)) && !defined(GC_THREADS)
#define GC_THREADS
#endif
#if defined(USE_LD_WRAP) && !defined(GC_USE_LD_WRAP)
#define GC_USE_LD_WRAP
#endif

#undef GC_PTHREADS
#ifdef GC_THREADS
#define GC_PTHREADS
#ifndef GC_LINUX_THREADS
#define GC_LINUX_THREADS
#endif
#ifndef _REENTRANT
#define _REENTRANT 1
#endif
#ifndef GC_HAVE_PTHREAD_EXIT
#define GC_HAVE_PTHREAD_EXIT
#endif
#ifndef GC_PTHREAD_EXIT_ATTRIBUTE
#define GC_PTHREAD_EXIT_ATTRIBUTE GC_ATTRIBUTE((__noreturn__))
#endif
#endif

#include <features.h>
#include <stddef.h>

/* Facts about the platform that clients test. */
#define __GC
#ifndef GC_HAVE_BUILTIN_BACKTRACE
#define GC_HAVE_BUILTIN_BACKTRACE
#endif
#ifndef GC_CAN_SAVE_CALL_STACKS
#define GC_CAN_SAVE_CALL_STACKS
#endif

#if defined(__GNUC__) && defined(__GNUC_MINOR__)
#define GC_GNUC_PREREQ(major, minor) \
  (__GNUC__ > (major) || (__GNUC__ == (major) && __GNUC_MINOR__ >= (minor)))
#else
#define GC_GNUC_PREREQ(major, minor) 0
#endif

#if GC_GNUC_PREREQ(4, 2)
#define GC_ATTRIBUTE(list) __attribute__(list)
#else
#define GC_ATTRIBUTE(list)
#endif

/* A client may define any of the rest itself. */
#ifndef GC_API
#define GC_API extern
#endif
#ifndef GC_CALL
#define GC_CALL
#endif
#ifndef GC_CALLBACK
#define GC_CALLBACK GC_CALL
#endif

/* Define GC_OOM_FUNC_RETURNS_ALIAS if the out-of-memory function returns memory that
 * the program also reaches by other pointers. */
#ifndef GC_ATTR_MALLOC
#ifdef GC_OOM_FUNC_RETURNS_ALIAS
#define GC_ATTR_MALLOC
#else
#define GC_ATTR_MALLOC GC_ATTRIBUTE((__malloc__))
#endif
#endif

#ifndef GC_ATTR_ALLOC_SIZE
#undef GC_ATTR_CALLOC_SIZE
#define GC_ATTR_ALLOC_SIZE(size) GC_ATTRIBUTE((__alloc_size__(size)))
#define GC_ATTR_CALLOC_SIZE(count, size) GC_ATTRIBUTE((__alloc_size__(count, size)))
#elif !defined(GC_ATTR_CALLOC_SIZE)
#define GC_ATTR_CALLOC_SIZE(count, size)
#endif
#ifndef GC_ATTR_NONNULL
#define GC_ATTR_NONNULL(argument) GC_ATTRIBUTE((__nonnull__(argument)))
#endif
#ifndef GC_ATTR_CONST
#define GC_ATTR_CONST GC_ATTRIBUTE((__const__))
#endif
#ifndef GC_ATTR_DEPRECATED
#define GC_ATTR_DEPRECATED GC_ATTRIBUTE((__deprecated__))
#endif

/* Opens the declaration of a call that returns new memory, sized by its first argument. */
#define GC_API_ALLOCATOR GC_API GC_ATTR_MALLOC GC_ATTR_ALLOC_SIZE(1)

#ifdef __cplusplus
#ifndef GC_NOEXCEPT
#if __cplusplus >= 201103L
#define GC_NOEXCEPT noexcept
#else
#define GC_NOEXCEPT throw()
#endif
#endif
#ifndef GC_ATTR_EXPLICIT
#if __cplusplus >= 201103L
#define GC_ATTR_EXPLICIT explicit
#else
#define GC_ATTR_EXPLICIT
#endif
#endif
#if !defined(__EXCEPTIONS) && !defined(GC_NEW_ABORTS_ON_OOM)
#define GC_NEW_ABORTS_ON_OOM
#endif
#endif

#endif
