// The way into Go. It replaces the three runtime routines that cgo's export stubs call (ld --wrap).
#include <sys/auxv.h>

#include "_cgo_export.h"
#include "cpu.h"
#include "fastpath.h"

#define HIDDEN __attribute__((visibility("hidden")))

__thread struct gleaner_thread gleaner_thread __attribute__((tls_model("initial-exec")));
intptr_t gleaner_thread_offset;
uint8_t gleaner_emulated;
struct gleaner_heap gleaner_heap;
volatile uint8_t *gleaner_same_process = &(uint8_t){1};

// Stands in for a goroutine. Its stack guard is zero, so no prologue asks for more stack.
HIDDEN uintptr_t gleaner_goroutine[64];

HIDDEN uintptr_t __wrap__cgo_wait_runtime_init_done(void) {
  if (GLEANER_UNLIKELY(!gleaner_thread.attached)) {
    gleaner_thread.attached = gleaner_thread.noticing = 1;
    gleaner_thread_offset = (uintptr_t)&gleaner_thread - gleaner_self();
    gleanerAttach(gleaner_self(), getauxval(AT_PAGESZ));
    gleaner_thread.noticing = 0;
  }
  if (GLEANER_UNLIKELY(!*gleaner_same_process) && !gleaner_thread.noticing) {
    gleaner_thread.noticing = 1;
    gleanerNoticeFork();
    gleaner_thread.noticing = 0;
  }
  return 0;
}

HIDDEN void __wrap__cgo_release_context(uintptr_t context) { (void)context; }
