// What the C of both libraries shares with the Go package glue.
#ifndef GLEANER_GLUE_H
#define GLEANER_GLUE_H

#include <stddef.h>
#include <stdint.h>

#include "libc.h"

#pragma GCC visibility push(hidden)

// The twins of these are in packages blocks and gc. mirror.go checks that they agree.
enum {
  GLEANER_GRANULE = 16,
  GLEANER_BLOCK_SHIFT = 13,
  GLEANER_SLOT_WORDS = 8,
  GLEANER_MAX_SMALL = 32768,
  GLEANER_KINDS = 32,
  GLEANER_CLASSES = 64,
  GLEANER_TEND_EVERY_MS = 100,
};

enum {
  GLEANER_POINTER_FREE,
  GLEANER_NORMAL,
  GLEANER_UNCOLLECTABLE,
  GLEANER_POINTER_FREE_UNCOLLECTABLE,
  GLEANER_TYPED = GLEANER_KINDS - 1,
};

struct gleaner_lane {
  uintptr_t next, end;
  uint32_t size, freed;
  uintptr_t *stack;
  uint16_t room, word;
  int32_t ahead;
  uintptr_t span, cookie, reused;
  uint64_t spare[GLEANER_SLOT_WORDS];
};

struct gleaner_cache {
  struct gleaner_lane lanes[GLEANER_KINDS][GLEANER_CLASSES];
};

struct gleaner_block {
  uint32_t reciprocal, back;
  uint16_t slot_size;
  uint8_t kind, size_class;
  int32_t scan;
};

// What the fast path reads of the heap. It is zero until the heap exists.
struct gleaner_heap {
  uintptr_t base;
  const volatile uintptr_t *size;
  const struct gleaner_block *blocks;
  const uint64_t (*live)[GLEANER_SLOT_WORDS];
  size_t padding; // the byte that keeps an object for a pointer just past it
  uint8_t class_of[GLEANER_MAX_SMALL / GLEANER_GRANULE + 1];
};
extern struct gleaner_heap gleaner_heap;

// The twins of access.Obstacles.
enum { GLEANER_PAGE_PROTECTED = 1, GLEANER_PAGE_GUARDED = 2, GLEANER_PAGE_KEYED = 4 };
extern uint8_t gleaner_made_code, gleaner_locked_a_page;

// What a library adds to each exec.
struct gleaner_exec_hooks {
  void (*before)(int folder, const char *file, _Bool searches, char *const environment[]), (*failed)(void);
};
extern struct gleaner_exec_hooks gleaner_exec_hooks;

// Whether libc's descriptor is the calling thread's. The child of a vfork or of a raw clone has its parent's.
_Bool gleaner_is_own_thread(void);

// If set, it is told of each exit and exit_group that comes through syscall.
extern void (*gleaner_before_raw_exit)(long number);

// If set, it is given each epoll_ctl that comes through syscall, with a function that makes the call.
struct epoll_event;
extern int (*gleaner_watch_epoll)(int (*call)(int, int, int, struct epoll_event *), int, int, int, struct epoll_event *);

// Static TLS, of which dlopen has little to spare.
struct gleaner_thread {
  struct gleaner_cache *cache;
  uintptr_t entry_sp;   // above it lie the caller's frames and registers, during a call into Go
  uint8_t scrub;        // that call has left pointers in the stack below
  uint8_t attached;     // Go's own TLS is set
  uint8_t hooked;       // the key's destructor will run
  uint8_t retired;      // it has run, so the thread gets no other cache
  uint8_t tending;      // it is reading the clock for gleaner_tend
  uint8_t frees;        // counted round and round
  uint8_t noticing;     // the gate itself is calling Go
  uint8_t finalizing;   // it is running finalizers, or has jumped out of the last
  uint8_t call_ended;   // the stop that is due meets a call that has had its result
  uintptr_t wait_frame; // of the function in waits.c that the thread is in
  int64_t wait_began;
  uintptr_t borrowed; // a register of the stopped code's, which is a root here too
};
extern intptr_t gleaner_thread_offset; // from the thread's pthread_t

extern uint8_t gleaner_emulated; // sys.Emulated, once the heap exists

// The twin of host.Libc.
struct gleaner_libc {
  uintptr_t single_threaded, threads[2], unfamiliar, main_stack_top, static_tls_size, descriptor_size;
  uintptr_t list_offset, id_offset, keys_offset, routine_offset, cancel_offset, module_id_offset, vector_offset;
  uintptr_t debug, own_header, own_dynamic, own_data[2][2], context_return, handler, restorer, previous_handler;
  uintptr_t note_elsewhere, in_fake_stack, try_lock, unlock;
  volatile uintptr_t summoned, in_exec;
};
extern struct gleaner_libc gleaner_libc;

// The twin of host.Elsewhere.
struct gleaner_elsewhere {
  uintptr_t segment_base, fake_stack, unsafe_lo, unsafe_hi;
};

// The twin of resume.Call, of which C knows the Exchange.
struct gleaner_resumed {
  uintptr_t number, arguments[6];
  const uint64_t *mask;
  long result;
  uintptr_t stopped;
  void *context;
  int64_t interrupted, began;
  const char *noted_return;
  uintptr_t private_to_go[32];
};

// Points at a byte that reads as zero in a process that was forked since the byte was set.
extern volatile uint8_t *gleaner_same_process;

// The twins of these are in host/pins.go.
enum { GLEANER_THREAD_LIST, GLEANER_OBJECT_LIST };
enum { GLEANER_LOCK_TAKEN, GLEANER_LOCK_BUSY, GLEANER_LOCK_NOT_FOUND };

// Go calls these through sys.Call.
void gleaner_describe_libc(void);
char **gleaner_environment(void);
void gleaner_create_thread_key(void);
void gleaner_hook_thread(void);
int gleaner_start_helper(void *helper, uintptr_t *thread);
void gleaner_join_helper(uintptr_t thread);
uintptr_t gleaner_call_uncancelled(uintptr_t (*function)(uintptr_t, uintptr_t, uintptr_t), uintptr_t a, uintptr_t b, uintptr_t c);
int gleaner_set_cancellation(int state); // returns the one before
void gleaner_note_elsewhere(struct gleaner_elsewhere *elsewhere);
int gleaner_try_libc_lock(int which);
void gleaner_release_libc_lock(int which);
void gleaner_abort(void);
void gleaner_describe_error(int number, const char **text);

// Calls a function, and then undo, also if the thread leaves by cancellation, longjmp or an exception.
void *gleaner_call_then(void *(*function)(void *), void *argument, void (*undo)(void *), void *state);

void gleaner_on_stop_signal(int number, void *info, void *context);
uintptr_t gleaner_stop_handler(void); // that, or what this processor needs before it
uintptr_t gleaner_segment_base(void); // a register that no signal's frame has, or zero
void gleaner_return_from_signal(void);

#pragma GCC visibility pop

#endif
