// The library under test. heap_gc.c has libgleaner.so's side, and heap_malloc.c libgleaner-malloc.so's.
#ifndef HEAP_H
#define HEAP_H

#include <stdbool.h>
#include <stddef.h>

// Marks a call into the library for the fault injector.
#define IN_LIBRARY(...) \
  do {                  \
    inside_library++;   \
    __VA_ARGS__;        \
    inside_library--;   \
  } while (0)

struct action;
struct node;

// Whether mapped memory and epoll instances are roots, unasked.
extern const bool heap_searches_everywhere;
// Actions that only this library has, up to a null.
extern const struct action *const heap_actions[];

void heap_start(void);

// Zeroed and searched.
void *heap_object(size_t size);
// The same, and kept until it is freed.
void *heap_lasting_object(size_t size);
// For data with no pointers. It resizes the old block, if there is one.
void *heap_bytes(void *old, size_t size);
void heap_free(void *object);
// Stores a pointer in an object.
void heap_store(void *field, const void *value);
// Loads one. A pointer that is never overwritten does without this.
void *heap_load(void *field);

// Says that a node may be dropped without a free.
void heap_share(struct node *node);

void heap_add_roots(void *start, size_t size);
void heap_remove_roots(void *start, size_t size);
void heap_call_blocking(void *(*run)(void *), void *argument);

// Collects, or checks that nothing has leaked, in one of the library's ways.
void heap_collect(void);
// Checks that garbage is found. No other thread is at work.
void heap_check_finds_garbage(void);

// Taken around a fork, so that the child finds what they guard whole.
void heap_lock_for_fork(void);
void heap_unlock_after_fork(bool in_child);

#endif
