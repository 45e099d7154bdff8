// Calls that ask for what Gleaner does anyway, or has no need of. docs/compatibility.md gives the reasons.
#include "api.h"

void GC_push_finalizer_structures(void) {}
void GC_noop1(GC_word word) { (void)word; }
void GC_noop1_ptr(volatile void *pointer) { (void)pointer; }
void GC_set_handle_fork(int wanted) { (void)wanted; }
void GC_change_stubborn(const void *object) { (void)object; }
void GC_debug_change_stubborn(const void *object) { (void)object; }
void GC_end_stubborn_change(const void *object) { (void)object; }
void *GC_clear_stack(void *result) { return result; }
int GC_incremental_protection_needs(void) { return GC_PROTECTS_NONE; }

void GC_register_altstack(void *stack, GC_word size, void *alternate, GC_word alternate_size) {
  (void)stack, (void)size, (void)alternate, (void)alternate_size;
}

int GC_pthread_join(pthread_t thread, void **result) { return pthread_join(thread, result); }
int GC_pthread_detach(pthread_t thread) { return pthread_detach(thread); }
int GC_pthread_cancel(pthread_t thread) { return pthread_cancel(thread); }
void GC_pthread_exit(void *result) { pthread_exit(result); }
