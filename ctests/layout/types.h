#ifndef TYPES_H
#define TYPES_H

#include <stddef.h>
#include <stdint.h>

typedef struct node { struct node *next; long key; char *name; } node;
typedef struct { double x, y; uint64_t id; } point;
struct nested { long n; struct { long key; void *value; } pairs[2]; };
union value { double number; struct { long tag; void *object; }; };
struct mixed { unsigned flags : 3; uintptr_t address; size_t size; };
struct vector { size_t length; void *items[]; };
struct text { struct text *next; char bytes[]; };
struct map { void *owner; long n; struct { long key; void *value; } entries[]; };
struct old_vector { size_t length; void *items[1]; };
struct __attribute__((packed)) packed { int a, b; void *p; long c; };
struct longest_constant { long numbers[60]; void *p; long last; };
struct past_constant { long numbers[62]; void *p; long last; };
struct large { void *first; long numbers[5000]; void *last; };
struct wide { _Alignas(128) void *p; };

#endif
