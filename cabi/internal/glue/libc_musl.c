//go:build musl

// Finds musl's private structures, and checks each field against a public function that uses it.
#define _GNU_SOURCE
#include <errno.h>
#include <pthread.h>
#include <string.h>
#include <sys/auxv.h>

#include "cpu.h"
#include "descriptor_musl.h"

extern __attribute__((weak)) struct r_debug *_dl_debug_addr;
extern __attribute__((weak)) ElfW(Dyn) _DYNAMIC[];
extern const ElfW(Ehdr) __ehdr_start __attribute__((visibility("hidden")));

enum { WORD = sizeof(void *), LARGEST_DESCRIPTOR = 512 };

// The stack and the state, which pthread_getattr_np reads from a made-up descriptor.
static bool stack_is_familiar(void) {
  enum { TOP = 0x7000, SIZE = 0x2000, GUARD = 0x1000, DETACHED = 3 };
  uintptr_t made_up[LARGEST_DESCRIPTOR / WORD] = {0};
  *gleaner_descriptor_of((uintptr_t)made_up) =
      (struct gleaner_descriptor){.state = DETACHED, .stack_top = TOP, .stack_size = SIZE, .guard_size = GUARD};
  pthread_attr_t attributes;
  void *bottom;
  size_t size, guard;
  int state;
  return pthread_getattr_np((pthread_t)made_up, &attributes) == 0 && pthread_attr_getstack(&attributes, &bottom, &size) == 0 &&
         pthread_attr_getguardsize(&attributes, &guard) == 0 && pthread_attr_getdetachstate(&attributes, &state) == 0 &&
         bottom == (void *)(TOP - SIZE) && size == SIZE && guard == GUARD && state == PTHREAD_CREATE_DETACHED;
}

// The result lies between the fields that are checked above and here.
static bool keys_are_familiar(struct gleaner_descriptor *own) {
  struct __ptcb cleanup;
  _pthread_cleanup_push(&cleanup, NULL, NULL);
  bool familiar = own->cleanups == &cleanup;
  _pthread_cleanup_pop(&cleanup, 0);
  pthread_key_t key;
  if (!familiar || pthread_key_create(&key, NULL) != 0) return familiar;
  familiar = pthread_setspecific(key, &key) == 0 && key < PTHREAD_KEYS_MAX && own->keys && own->keys[key] == &key;
  pthread_key_delete(key);
  return familiar;
}

// The loader and TLS functions of compilers fix the vector's place, and the ring's two links follow the first words.
static bool find_layout(struct gleaner_libc *libc) {
  uintptr_t self = (uintptr_t)pthread_self(), below = (uintptr_t)__builtin_thread_pointer() - self;
  libc->id_offset = (uintptr_t)&errno - self - offsetof(struct gleaner_descriptor, error);
  libc->descriptor_size = libc->id_offset + sizeof(struct gleaner_descriptor);
  libc->vector_offset = below ? below - WORD : WORD;
  libc->list_offset = below ? 2 * WORD : 3 * WORD;
  return libc->descriptor_size <= LARGEST_DESCRIPTOR && libc->id_offset % WORD == 0 && *(uintptr_t *)self == self &&
         libc->id_offset == libc->list_offset + (below ? 2 : 3) * WORD && stack_is_familiar() &&
         keys_are_familiar(gleaner_descriptor_of(self));
}

static void describe_threads(void) {
  struct gleaner_libc *libc = &gleaner_libc;
  libc->unfamiliar = !find_layout(libc);
  if (libc->unfamiliar) libc->id_offset = 0;
  else libc->threads[0] = libc->list_offset;
}

// The first call comes from a constructor or before, so two threads never race to make it.
bool gleaner_layout_is_familiar(void) {
  if (!gleaner_libc.list_offset) describe_threads();
  return !gleaner_libc.unfamiliar;
}

bool gleaner_is_single_threaded(void) { return gleaner_libc.threads[0] && *gleaner_next_thread(gleaner_self()) == gleaner_self(); }

// Below the kernel's random bytes lie the auxiliary vector, the environment, the arguments and their count.
// The program may have changed the two arrays, but not into small numbers.
static uintptr_t first_stack_top(void) {
  enum { LEAST_ADDRESS = 1 << 24 };
  uintptr_t random = getauxval(AT_RANDOM), *word = (uintptr_t *)(random / WORD * WORD) - 2;
  while (word[0] != AT_RANDOM || word[1] != random) word--;
  while (word[-2] != 0 && word[-2] <= UCHAR_MAX) word -= 2;
  uintptr_t *vector = word;
  for (word--; *word == 0 || *word >= LEAST_ADDRESS; word--) {}
  return (uintptr_t)(word + *word + 1 < vector && word[*word + 1] == 0 ? word : vector);
}

void gleaner_describe_layout(void) {
  gleaner_layout_is_familiar();
  gleaner_libc.main_stack_top = first_stack_top();
}

// A static program has no loader, so it gets a list of one object.
struct r_debug *gleaner_loader_state(void) {
  static struct gleaner_link_map program = {.shown.l_name = ""};
  static struct r_debug alone = {.r_version = 1};
  if (&_dl_debug_addr) return _dl_debug_addr;
  if (alone.r_map) return &alone;
  program.headers = (const void *)((const char *)&__ehdr_start + __ehdr_start.e_phoff);
  program.header_count = __ehdr_start.e_phnum, program.shown.l_ld = _DYNAMIC;
  for (const ElfW(Phdr) *header = program.headers; header < program.headers + program.header_count; header++)
    if (header->p_type == PT_LOAD && header->p_offset == 0) program.shown.l_addr = (uintptr_t)&__ehdr_start - header->p_vaddr;
  __atomic_store_n(&alone.r_map, &program.shown, __ATOMIC_RELEASE);
  return &alone;
}

void gleaner_describe_error(int number, const char **text) { *text = strerror(number); }

const unsigned *gleaner_thread_count(void) { return NULL; }
