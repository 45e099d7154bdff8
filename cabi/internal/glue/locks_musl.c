//go:build musl

// The lock of musl's ring of threads, which host/pins.go takes for each stop.
//
// A new thread runs before it is on the ring, under its maker's hold of this lock. musl also holds it whenever it
// uses the stop signal itself, as for setuid.
#define _GNU_SOURCE
#include <pthread.h>
#include <signal.h>
#include <stdatomic.h>
#include <sys/prctl.h>
#include <sys/syscall.h>
#include <time.h>

#include "cpu.h"
#include "descriptor_musl.h"

// It holds its owner's id. Only a static program has it by name.
extern __attribute__((weak, visibility("hidden"))) atomic_int __thread_list_lock;

static atomic_int *lock;

static struct {
  atomic_int *start, *end;
} libc_data;

static void find_libc_data(void) {
  const struct r_debug *state = gleaner_loader_state(); // which is among that data
  for (const struct gleaner_link_map *object = (void *)state->r_map; object; object = (void *)object->shown.l_next) {
    for (const ElfW(Phdr) *header = object->headers; header < object->headers + object->header_count; header++) {
      uintptr_t start = object->shown.l_addr + header->p_vaddr;
      if (header->p_type != PT_LOAD || (uintptr_t)state - start >= header->p_memsz) continue;
      libc_data.start = (atomic_int *)(start / sizeof(int) * sizeof(int));
      libc_data.end = libc_data.start + header->p_memsz / sizeof(int);
      return;
    }
  }
}

// The kernel releases the lock as a thread ends, and so knows where it is.
static atomic_int *ask_the_kernel(void) {
  atomic_int *address = NULL;
  gleaner_raw_syscall(SYS_prctl, PR_GET_TID_ADDRESS, (uintptr_t)&address, 0, 0);
  return libc_data.start <= address && address < libc_data.end ? address : NULL;
}

// A made-up thread, whose link leads back to itself, keeps pthread_key_delete under the lock until a timer's handler has looked.
static struct {
  uintptr_t thread[64];
  void *volatile keys[PTHREAD_KEYS_MAX];
  pthread_key_t key;
  atomic_int *suspects[8];
  size_t count;
} trap;

static void look_for_own_id(int number) {
  volatile uintptr_t *link = gleaner_next_thread((uintptr_t)trap.thread);
  if (trap.keys[trap.key] || *link == gleaner_self()) return;
  for (atomic_int *word = libc_data.start; word < libc_data.end && trap.count < sizeof trap.suspects / sizeof *trap.suspects; word++)
    if (*word == gleaner_descriptor_of(gleaner_self())->id) trap.suspects[trap.count++] = word;
  *link = gleaner_self();
}

static void spring_trap(int timer) {
  const struct itimerspec often = {{0, 200000}, {0, 50000}};
  if (pthread_key_create(&trap.key, NULL) != 0) return;
  trap.keys[trap.key] = &trap;
  gleaner_descriptor_of((uintptr_t)trap.thread)->keys = (void **)trap.keys;
  *gleaner_next_thread((uintptr_t)trap.thread) = (uintptr_t)trap.thread;
  if (gleaner_raw_syscall(SYS_timer_settime, timer, 0, (uintptr_t)&often, 0) == 0) *gleaner_next_thread(gleaner_self()) = (uintptr_t)trap.thread;
  pthread_key_delete(trap.key);
  *gleaner_next_thread(gleaner_self()) = gleaner_self();
}

// For a kernel, a sandbox or an emulator that does not answer. The caller is the only thread.
static atomic_int *catch_it_held(void) {
  enum { SET_SIZE = 8, HAS_RESTORER = 0x04000000 };
  struct {
    void (*handler)(int);
    unsigned long flags;
    void (*restorer)(void);
    uint64_t mask;
  } looking = {look_for_own_id, HAS_RESTORER, gleaner_return_from_signal, 0}, ignoring = {SIG_IGN, 0, NULL, 0}, action;
  uint64_t signal = (uint64_t)1 << (GLEANER_STOP_SIGNAL - 1), mask;
  struct sigevent event = {.sigev_notify = SIGEV_SIGNAL, .sigev_signo = GLEANER_STOP_SIGNAL};
  int timer;
  if (gleaner_raw_syscall(SYS_rt_sigaction, GLEANER_STOP_SIGNAL, (uintptr_t)&looking, (uintptr_t)&action, SET_SIZE) != 0) return NULL;
  if (gleaner_raw_syscall(SYS_rt_sigprocmask, SIG_UNBLOCK, (uintptr_t)&signal, (uintptr_t)&mask, SET_SIZE) == 0) {
    if (gleaner_raw_syscall(SYS_timer_create, CLOCK_MONOTONIC, (uintptr_t)&event, (uintptr_t)&timer, 0) == 0) {
      spring_trap(timer);
      gleaner_raw_syscall(SYS_timer_delete, timer, 0, 0, 0);
    }
    gleaner_raw_syscall(SYS_rt_sigprocmask, SIG_SETMASK, (uintptr_t)&mask, 0, SET_SIZE);
  }
  gleaner_raw_syscall(SYS_rt_sigaction, GLEANER_STOP_SIGNAL, (uintptr_t)&ignoring, 0, SET_SIZE); // drops one that is pending
  gleaner_raw_syscall(SYS_rt_sigaction, GLEANER_STOP_SIGNAL, (uintptr_t)&action, 0, SET_SIZE);
  atomic_int *found = NULL;
  for (size_t i = 0; i < trap.count; i++) {
    if (*trap.suspects[i] != 0) continue;
    if (found) return NULL;
    found = trap.suspects[i];
  }
  return found;
}

__attribute__((constructor(101))) static void find_lock(void) {
  if (lock || !gleaner_layout_is_familiar() || (lock = &__thread_list_lock)) return;
  find_libc_data();
  lock = ask_the_kernel() ?: gleaner_is_single_threaded() ? catch_it_held() : NULL;
}

int gleaner_try_libc_lock(int which) {
  if (which != GLEANER_THREAD_LIST || (find_lock(), !lock)) return GLEANER_LOCK_NOT_FOUND;
  int id = gleaner_descriptor_of(gleaner_self())->id;
  return atomic_compare_exchange_strong(lock, &(int){0}, id) ? GLEANER_LOCK_TAKEN : GLEANER_LOCK_BUSY;
}

// musl counts those who wait elsewhere, and they wait as if across processes.
void gleaner_release_libc_lock(int which) {
  enum { WAKE_SHARED = 1 };
  atomic_store(lock, 0);
  gleaner_raw_syscall(SYS_futex, (uintptr_t)lock, WAKE_SHARED, INT_MAX, 0);
}
