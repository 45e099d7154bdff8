#ifndef TYPES_H
#define TYPES_H
#include <setjmp.h>
#include <stdatomic.h>
#include <stddef.h>
#include <stdint.h>

struct node { struct node *next; long key; char *name; };
typedef struct node node_t;
typedef struct { double x, y; } point;
struct nested { int n; struct inner { char c; void *p; } pair[2]; point at; };
union value { double number; struct { long tag; void *object; }; };
struct bits { unsigned a : 3, : 0, b : 30; void *p; uintptr_t address : 48, tag : 16; uint64_t number : 48; };
struct vector { size_t length; void *items[]; };
struct text { struct text *next; char bytes[]; };
struct entries { int n; struct { long key; void *value; } at[0]; };
struct __attribute__((packed)) packed { char tag; void *p; };
#pragma pack(push, 2)
struct pragma { short a[4]; void *p; short b; };
#pragma pack(pop)
typedef uintptr_t word;
typedef word words[2];
typedef long handle;
struct addresses {
  uintptr_t plain; const word renamed; words both; intptr_t is_signed; _Atomic uintptr_t atomic;
  _Atomic(word) wrapped; atomic_uintptr_t standard; __typeof__(uintptr_t) of_type; volatile uintptr_t grid[1][1];
  size_t size; uint64_t number; handle own;
};
struct odd { long double wide; _Complex double z; int (*call)(void); _Atomic(void *) shared; int (*rows)[4]; enum { A } e; };
struct long_one { char bytes[800]; void *p; };
typedef struct node *row[3];
struct shared { _Atomic struct inner qualified; _Atomic(struct inner) wrapped[1]; atomic_flag flag; };
struct declared;
#endif
