// Each function uses a corner of GNU C or of glibc's headers.
#define _GNU_SOURCE
#include <alloca.h>
#include <arpa/inet.h>
#include <assert.h>
#include <complex.h>
#include <ctype.h>
#include <errno.h>
#include <fcntl.h>
#include <obstack.h>
#include <pthread.h>
#include <sched.h>
#include <setjmp.h>
#include <signal.h>
#include <stdalign.h>
#include <stdarg.h>
#include <stdatomic.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <stdnoreturn.h>
#include <string.h>
#include <sys/queue.h>
#include <sys/select.h>
#include <sys/socket.h>
#include <sys/wait.h>
#include <tgmath.h>
#include <threads.h>
#include <unistd.h>
#ifdef __x86_64__
#include <immintrin.h>
int vectors(int *p) { __m128i v = _mm_loadu_si128((void *)p); return _mm_cvtsi128_si32(_mm_shuffle_epi32(v, 1)); }
int vector_macros(__m128i v) { return _mm_extract_epi16(_mm_slli_si128(v, 2), 1); }
long pinned(void) { register long r __asm__("r10") = 1; __asm__ volatile("" : "+r"(r) : : "memory"); return r; }
#endif

struct item { TAILQ_ENTRY(item) link; int key; _Atomic(struct item *) next; atomic_int count; };
TAILQ_HEAD(queue, item);
typedef int four __attribute__((vector_size(16)));
#define CONTAINER(p, type, member) ({ const typeof(((type *)0)->member) *m = (p); (type *)((char *)m - offsetof(type, member)); })

int queues(struct queue *q) { struct item *i; TAILQ_FOREACH(i, q, link) TAILQ_REMOVE(q, i, link); return CONTAINER(&i->key, struct item, key)->key; }
int types(void) { typeof(int) a = 1; __typeof__(int[2]) b = {1, 2}; const typeof(struct item *) c = 0; __auto_type d = b; return a + d[0] + !c; }
int ranges(int n) { int t[9] = {[0 ... 4] = 1, [8] = 2}; switch (n) { case 1 ... 3: n++; __attribute__((fallthrough)); default:; } return t[n] ?: 0b11; }
int labels(int n) { __label__ a; static void *to[] = {&&a, &&b}; goto *to[n]; a: return 1; b: __attribute__((unused)); return 2; }
int nested(int n) { int twice(int m) { return m + n; } return twice(n); }
int atomics(struct item *i) { struct item *e = atomic_load(&i->next); atomic_store(&i->next, e); atomic_fetch_add(&i->count, 1); return atomic_compare_exchange_strong(&i->next, &e, i) + atomic_exchange(&i->next, e)->key; }
int builtin_atomics(struct item **p) { return __sync_val_compare_and_swap(p, 0, 0)->key + __atomic_load_n(p, 0)->key + __atomic_add_fetch(p, 8, 0)->key + __sync_fetch_and_add(p, 8)->key; }
double generic(double complex z, float f) { return creal(sqrt(z)) + __real__ z + sin(f) + isnan(f) + fpclassify(f) + _Generic(f, float: 1, default: 2) + cimag(2.0 * I) + INFINITY; }
int variadic(int n, ...) { va_list a, b; va_start(a, n); va_copy(b, a); n = va_arg(a, struct item *)->key + va_arg(b, int); va_end(a); return n; }
int arrays(int n, int m[n][n], int s[static 2]) { int v[n][n]; char *a = alloca(n); return sizeof v + m[1][1] + s[0] + *a + *strdupa("a"); }
int star(int n, int m[*]);
int star_only(int, int[*]);
int library(int fd, struct msghdr *h) { fd_set s; cpu_set_t c; FD_ZERO(&s); FD_SET(fd, &s); CPU_ZERO(&c); CPU_SET(1, &c); assert(fd); return TEMP_FAILURE_RETRY(close(fd)) + WEXITSTATUS(fd) + htonl(fd) + toupper(fd) + isalpha(fd) + *CMSG_DATA(CMSG_FIRSTHDR(h)); }
void cleanups(void *p) { pthread_cleanup_push(free, p); pthread_cleanup_pop(1); __attribute__((cleanup(free))) char unused; }
void *stacks(struct obstack *o) { obstack_1grow(o, 1); obstack_alloc(o, 8); return obstack_finish(o); }
int chosen(long n) { int r; return __builtin_choose_expr(__builtin_types_compatible_p(typeof(n), long), 1, (void)0) + __builtin_add_overflow(n, 1, &r) + __builtin_constant_p(n) + __builtin_expect(n, 0); }
int chosen_pointer(struct item *i) { return __builtin_choose_expr(0, 1, i)->key + *__builtin_strchr("a", 'a') + *(char *)__builtin_memcpy(i, i, 0); }
int wide(void) { unsigned __int128 n = (__int128)1 << 70; _Float128 f = 1; alignas(32) char b[4]; return n + f + alignof(max_align_t) + __alignof__(b) + L'a' + u8"é"[0] + '\e'; }
int elements(four a) { four b = a + (four){1, 2, 3, 4}; return b[1]; }
int unions(int n) { union u { int i; double d; } v = (union u)n; struct item old = {key: 1}; struct {} empty = {}; return v.i + old.key + sizeof empty; }
int void_arithmetic(void *p) { return p + 1 - p + sizeof(void) + sizeof __func__ + __PRETTY_FUNCTION__[0]; }
int jumps(int n) { __asm__ goto("" : : "r"(n) : : out); __asm__("" "" : [named] "=r"(n)); out: return n; }
int pragmas(int n) { _Pragma("GCC unroll 2") for (int i = 0; i < 2; i++) n++; return n; }
int late_labels(int n) { switch (n) { case 1: int m = n; return m; default: } return 0; }
int implicit() { return undeclared(1); }
old(a, b) char *b; { return a + *b; }
static thread_local int counter;
noreturn void stop(void) { abort(); }
[[nodiscard]] int dollar$(int größe) { [[maybe_unused]] int n; return größe + counter; }
extern int renamed(void) __asm__("other");
enum __attribute__((packed)) small { ONE __attribute__((deprecated)) = 1, TWO };
static_assert(sizeof(enum small) == 1);
int last;
