// Describes the process to package host, and makes the few calls that Go needs of libc.
#define _GNU_SOURCE
#include <link.h>
#include <pthread.h>
#include <stdlib.h>
#include <sys/auxv.h>
#include <ucontext.h>
#include <unistd.h>

#include "cpu.h"
#include "glue.h"

#define WEAK __attribute__((weak))
#define HIDDEN __attribute__((visibility("hidden")))

extern WEAK void *__asan_get_current_fake_stack(void), *__asan_addr_is_in_fake_stack(void *, void *, void **, void **);
extern WEAK void *__get_unsafe_stack_ptr(void), *__get_unsafe_stack_top(void);
// Only the archive has these, from mk/static.ld.
extern WEAK HIDDEN char gleaner_data_start[], gleaner_data_end[], gleaner_bss_start[], gleaner_bss_end[];
extern WEAK ElfW(Dyn) _DYNAMIC[];
extern const ElfW(Ehdr) __ehdr_start __attribute__((visibility("hidden")));

struct gleaner_libc gleaner_libc;

static void never_run(void) {}

// Static, so that no stack is left holding the address.
static uintptr_t context_return_address(void) {
  static ucontext_t context;
  static uintptr_t stack[32];
  if (!GLEANER_MAKECONTEXT) return (uintptr_t)stack;
  context.uc_stack = (stack_t){.ss_sp = stack, .ss_size = sizeof stack};
  makecontext(&context, never_run, 0);
  return GLEANER_CONTEXT_RETURN(context);
}

void gleaner_note_elsewhere(struct gleaner_elsewhere *elsewhere) {
  *elsewhere = (struct gleaner_elsewhere){.segment_base = gleaner_segment_base()};
  if (__asan_get_current_fake_stack) elsewhere->fake_stack = (uintptr_t)__asan_get_current_fake_stack();
  if (__get_unsafe_stack_ptr && __get_unsafe_stack_top) {
    elsewhere->unsafe_lo = (uintptr_t)__get_unsafe_stack_ptr();
    elsewhere->unsafe_hi = elsewhere->unsafe_lo ? (uintptr_t)__get_unsafe_stack_top() : 0;
  }
}

void gleaner_describe_libc(void) {
  struct gleaner_libc *libc = &gleaner_libc;
  gleaner_describe_layout();
  libc->debug = (uintptr_t)gleaner_loader_state();
  libc->own_header = (uintptr_t)&__ehdr_start;
  libc->own_dynamic = (uintptr_t)_DYNAMIC;
  libc->own_data[0][0] = (uintptr_t)gleaner_data_start, libc->own_data[0][1] = (uintptr_t)gleaner_data_end;
  libc->own_data[1][0] = (uintptr_t)gleaner_bss_start, libc->own_data[1][1] = (uintptr_t)gleaner_bss_end;
  libc->context_return = context_return_address();
  libc->handler = gleaner_stop_handler();
  libc->restorer = (uintptr_t)gleaner_return_from_signal;
  libc->note_elsewhere = (uintptr_t)gleaner_note_elsewhere;
  libc->in_fake_stack = (uintptr_t)__asan_addr_is_in_fake_stack;
  libc->try_lock = (uintptr_t)gleaner_try_libc_lock;
  libc->unlock = (uintptr_t)gleaner_release_libc_lock;
}

// A setuid program takes no settings from its caller.
char **gleaner_environment(void) { return getauxval(AT_SECURE) ? NULL : environ; }

void gleaner_abort(void) { abort(); }

int gleaner_set_cancellation(int state) {
  pthread_setcancelstate(state, &state);
  return state;
}

uintptr_t gleaner_call_uncancelled(uintptr_t (*function)(uintptr_t, uintptr_t, uintptr_t), uintptr_t a, uintptr_t b,
                                   uintptr_t c) {
  int before = gleaner_set_cancellation(PTHREAD_CANCEL_DISABLE);
  uintptr_t result = function(a, b, c);
  gleaner_set_cancellation(before);
  return result;
}
