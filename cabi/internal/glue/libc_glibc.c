//go:build !musl

// What glibc tells debuggers about its own structures.
#define _GNU_SOURCE
#include <link.h>
#include <pthread.h>
#include <string.h>

#include "cpu.h"
#include "fastpath.h"

#define WEAK __attribute__((weak))
#define HIDDEN __attribute__((visibility("hidden")))

// Each describes a field: its width in bits, its count and its offset.
typedef const uint32_t field[3];
extern WEAK field _thread_db_pthread_list, _thread_db_pthread_tid, _thread_db_pthread_specific, _thread_db_pthread_start_routine,
    _thread_db_pthread_cancelhandling, _thread_db_link_map_l_tls_modid, _thread_db_rtld_global__dl_stack_used,
    _thread_db_rtld_global__dl_stack_user, _thread_db_pthread_dtvp, _thread_db_dtv_dtv, _thread_db_pthread_key_data_level2_data;
extern WEAK const uint32_t _thread_db_sizeof_pthread;
extern WEAK char *__nptl_rtld_global;
extern WEAK unsigned __nptl_nthreads;
extern WEAK void _dl_get_tls_static_info(size_t *size, size_t *alignment);
extern void *__libc_stack_end;
// A static program has the loader's state as separate variables.
extern WEAK HIDDEN char _dl_stack_used[], _dl_stack_user[];

static uintptr_t offset_of(const uint32_t *description) { return description ? description[2] : 0; }

// Whether thread-local storage and keys lie as host/locals.go reads them.
static bool storage_is_familiar(const struct gleaner_libc *libc) {
  enum { BITS = 0, COUNT = 1, WORD_BITS = 64, KEY_BLOCKS = 32, KEYS_IN_BLOCK = 32 };
  const uint32_t *vector = _thread_db_dtv_dtv, *keys = _thread_db_pthread_specific,
                 *block = _thread_db_pthread_key_data_level2_data;
  if (!vector || !keys || !block || !libc->routine_offset || !libc->cancel_offset || !libc->module_id_offset) return false;
  uintptr_t self = gleaner_self(), own = (uintptr_t)&gleaner_thread;
  return self == pthread_self() && own >= GLEANER_TLS_START(self, libc->descriptor_size, libc->static_tls_size) &&
         own < GLEANER_TLS_END(self, libc->descriptor_size, libc->static_tls_size) &&
         offset_of(_thread_db_pthread_dtvp) == GLEANER_VECTOR_OFFSET(libc->descriptor_size) && vector[BITS] == 2 * WORD_BITS &&
         keys[BITS] * keys[COUNT] == KEY_BLOCKS * WORD_BITS && block[BITS] == 2 * WORD_BITS && block[COUNT] == KEYS_IN_BLOCK;
}

void gleaner_describe_layout(void) {
  size_t static_tls_size = 0, alignment;
  if (_dl_get_tls_static_info) _dl_get_tls_static_info(&static_tls_size, &alignment);
  struct gleaner_libc *libc = &gleaner_libc;
  libc->single_threaded = (uintptr_t)&__libc_single_threaded;
  libc->main_stack_top = (uintptr_t)__libc_stack_end;
  libc->static_tls_size = static_tls_size;
  libc->descriptor_size = &_thread_db_sizeof_pthread ? _thread_db_sizeof_pthread : 0;
  libc->list_offset = offset_of(_thread_db_pthread_list);
  libc->id_offset = offset_of(_thread_db_pthread_tid);
  libc->keys_offset = offset_of(_thread_db_pthread_specific);
  libc->routine_offset = offset_of(_thread_db_pthread_start_routine);
  libc->cancel_offset = offset_of(_thread_db_pthread_cancelhandling);
  libc->module_id_offset = offset_of(_thread_db_link_map_l_tls_modid);
  uintptr_t used = offset_of(_thread_db_rtld_global__dl_stack_used), user = offset_of(_thread_db_rtld_global__dl_stack_user);
  bool in_loader = &__nptl_rtld_global && used && user;
  if ((in_loader || (_dl_stack_used && _dl_stack_user)) && libc->list_offset && libc->id_offset) {
    libc->threads[0] = (uintptr_t)(in_loader ? __nptl_rtld_global + used : _dl_stack_used);
    libc->threads[1] = (uintptr_t)(in_loader ? __nptl_rtld_global + user : _dl_stack_user);
    libc->unfamiliar = !storage_is_familiar(libc);
  }
}

struct r_debug *gleaner_loader_state(void) { return &_r_debug; }

void gleaner_describe_error(int number, const char **text) { *text = strerrordesc_np(number); }

static void count_threads(int change) {
  if (&__nptl_nthreads) __atomic_fetch_add(&__nptl_nthreads, change, __ATOMIC_SEQ_CST);
}

void gleaner_discount_thread(uintptr_t thread) { count_threads(-1); }
void gleaner_recount_thread(void) { count_threads(1); }
const unsigned *gleaner_thread_count(void) { return &__nptl_nthreads; }

bool gleaner_has_other_threads(void) { return !&__nptl_nthreads || __nptl_nthreads > 1; }
