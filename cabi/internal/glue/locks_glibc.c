//go:build !musl

// Two of glibc's private locks, which host/pins.go tries for. Each is used only if it is found where it should be.
#define _GNU_SOURCE
#include <dlfcn.h>
#include <link.h>
#include <pthread.h>
#include <stdatomic.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "glue.h"
#include "cpu.h"

extern __attribute__((weak)) char *__nptl_rtld_global;
extern __attribute__((weak)) const uint32_t _thread_db_rtld_global__dl_stack_user[3];

// How the loader's state ends, from the last member that glibc publishes.
struct state_end {
  void *user_stacks[2], *cached_stacks[2];
  size_t cached_bytes;
  uintptr_t in_flight;
  atomic_int lock; // 0 free, 1 held, 2 held with waiters
};

// Only a static program has them by name.
extern __attribute__((weak, visibility("hidden"))) atomic_int _dl_stack_cache_lock;
extern __attribute__((weak, visibility("hidden"))) pthread_mutex_t _dl_load_write_lock;

static atomic_int *thread_list_lock;
static pthread_mutex_t *object_list_lock;

enum { PLACES = 1024 };

// Marks the words of the loader's state at which a recursive mutex lies that this thread holds. Cold code lies
// beside the constructors, so the start maps no further page for it.
__attribute__((cold)) static void find_held(size_t size, uint8_t held[PLACES]) {
  int self = gettid();
  for (size_t i = 0; i < PLACES && i * sizeof(void *) + sizeof(pthread_mutex_t) <= size; i++) {
    const pthread_mutex_t *mutex = (void *)(__nptl_rtld_global + i * sizeof(void *));
    if (mutex->__data.__owner == self && mutex->__data.__kind == PTHREAD_MUTEX_RECURSIVE) held[i] = mutex->__data.__count;
  }
}

// dl_iterate_phdr holds the lock that dlclose takes to unmap.
__attribute__((cold)) static int find_object_list_lock(struct dl_phdr_info *object, size_t object_size, void *before) {
  uint8_t held[PLACES] = {0};
  find_held(_thread_db_rtld_global__dl_stack_user[2], held);
  for (size_t i = 0; i < PLACES; i++)
    if (held[i] == ((uint8_t *)before)[i] + 1) object_list_lock = (void *)(__nptl_rtld_global + i * sizeof(void *));
  return 1;
}

// At the start, since asking the loader later could wait for a thread that waits for the asker.
__attribute__((constructor)) static void find_locks(void) {
  thread_list_lock = &_dl_stack_cache_lock, object_list_lock = &_dl_load_write_lock;
  if (!&__nptl_rtld_global || !_thread_db_rtld_global__dl_stack_user) return;
  size_t offset = _thread_db_rtld_global__dl_stack_user[2];
  Dl_info info;
  const ElfW(Sym) *symbol = NULL;
  if (dladdr1(__nptl_rtld_global, &info, (void **)&symbol, RTLD_DL_SYMENT) && symbol &&
      symbol->st_size == offset + sizeof(struct state_end))
    thread_list_lock = &((struct state_end *)(__nptl_rtld_global + offset))->lock;
  uint8_t held[PLACES] = {0};
  find_held(offset, held);
  dl_iterate_phdr(find_object_list_lock, held);
}

int gleaner_try_libc_lock(int which) {
  if (which == GLEANER_OBJECT_LIST) return !object_list_lock ? GLEANER_LOCK_NOT_FOUND : pthread_mutex_trylock(object_list_lock) ? GLEANER_LOCK_BUSY : GLEANER_LOCK_TAKEN;
  return !thread_list_lock ? GLEANER_LOCK_NOT_FOUND : atomic_compare_exchange_strong(thread_list_lock, &(int){0}, 1) ? GLEANER_LOCK_TAKEN : GLEANER_LOCK_BUSY;
}

void gleaner_release_libc_lock(int which) {
  if (which == GLEANER_OBJECT_LIST)
    pthread_mutex_unlock(object_list_lock);
  else if (atomic_exchange(thread_list_lock, 0) > 1)
    gleaner_raw_syscall(SYS_futex, (uintptr_t)thread_list_lock, GLEANER_FUTEX_WAKE, 1, 0);
}
