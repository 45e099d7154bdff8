// Actions that hold a parcel in memory outside the heap, or in the kernel.
#include <fcntl.h>
#include <sys/epoll.h>
#include <sys/eventfd.h>
#include <sys/mman.h>

#include "graph.h"

enum { PAGE = LARGEST_PAGE };

void *map_memory(size_t size) {
  void *memory = mmap(NULL, size, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
  CHECK(memory != MAP_FAILED);
  return memory;
}

// The words come in pairs: the first says that the second is taken.
void hold_in_one_of(void *volatile *places, size_t count) {
  for (size_t i = 0; i + 1 < count; i += 2) {
    if (!__sync_bool_compare_and_swap(&places[i], NULL, (void *)1)) continue;
    hold_in(&places[i + 1]);
    __atomic_store_n(&places[i], NULL, __ATOMIC_RELEASE);
    return;
  }
}

static void on_stack(void) {
  void *volatile local;
  hold_in(&local);
}

static void in_static_data(void) {
  static void *volatile places[64];
  hold_in_one_of(places, COUNT(places));
}

static void in_tls(void) {
  static __thread void *volatile places[2 * DEEPEST_NESTING];
  hold_in_one_of(places, COUNT(places));
}

static NOINLINE void plant_in_key(pthread_key_t key, uint64_t identity) {
  void *parcel = new_parcel(identity);
  if (!SUCCEEDED(pthread_setspecific(key, parcel) == 0)) finish_parcel(parcel, identity);
}

// glibc keeps the values of the first 32 keys in the thread's descriptor, and later ones in blocks.
static void in_key(void) {
  pthread_key_t keys[40];
  size_t count = one_in(2) ? 1 : COUNT(keys), made = 0;
  while (made < count && pthread_key_create(&keys[made], NULL) == 0) made++;
  if (made == count) {
    uint64_t identity = random_word();
    plant_in_key(keys[count - 1], identity);
    meanwhile();
    finish_parcel(pthread_getspecific(keys[count - 1]), identity);
    pthread_setspecific(keys[count - 1], NULL);
  }
  while (made > 0) pthread_key_delete(keys[--made]);
}

static void in_mapping(void) {
  size_t size = 4096 << below(10);
  void *volatile *words = map_memory(size);
  heap_add_roots((void *)words, size);
  hold_in(&words[below(size / sizeof *words)]);
  heap_remove_roots((void *)words, size);
  munmap((void *)words, size);
}

static void hold_behind_protection(void *volatile *page) {
  uint64_t identity = random_word();
  plant_parcel(page, identity);
  CHECK(mprotect((void *)page, PAGE, PROT_NONE) == 0);
  meanwhile();
  CHECK(mprotect((void *)page, PAGE, PROT_READ | PROT_WRITE) == 0);
  finish_parcel(*page, identity);
  *page = NULL;
}

static void in_protected_mapping(void) {
  if (!heap_searches_everywhere) return;
  void *page = map_memory(PAGE);
  hold_behind_protection(page);
  munmap(page, PAGE);
}

static void in_protected_data(void) {
  static void *volatile page[PAGE / sizeof(void *)] __attribute__((aligned(PAGE))) = {[1] = "initialised"};
  static atomic_flag taken;
  if (!heap_searches_everywhere || atomic_flag_test_and_set(&taken)) return;
  hold_behind_protection(page);
  atomic_flag_clear(&taken);
}

static NOINLINE void plant_in_epoll(int poller, int file, uint64_t identity) {
  struct epoll_event event = {EPOLLIN, {.ptr = new_parcel(identity)}};
  CHECK(epoll_ctl(poller, EPOLL_CTL_ADD, file, &event) == 0);
}

static void in_epoll(void) {
  if (!heap_searches_everywhere) return;
  int poller = epoll_create1(EPOLL_CLOEXEC), ready = eventfd(1, EFD_CLOEXEC);
  uint64_t identity = random_word();
  plant_in_epoll(poller, ready, identity);
  scrub_stack();
  meanwhile();
  struct epoll_event event;
  CHECK(epoll_wait(poller, &event, 1, 0) == 1);
  finish_parcel(event.data.ptr, identity);
  close(poller);
  close(ready);
}

// The kernel writes the pointer into an old object, where no barrier sees it.
static void written_by_kernel(void) {
  void **holder = settings.barrier ? NULL : heap_object(4096);
  if (!holder) return;
  int ends[2];
  void *volatile local;
  uint64_t identity = random_word();
  meanwhile();
  plant_parcel(&local, identity);
  CHECK(pipe2(ends, O_CLOEXEC) == 0 && write(ends[1], (void *)&local, sizeof local) == sizeof local);
  CHECK(read(ends[0], holder, sizeof local) == sizeof local);
  local = NULL;
  close(ends[0]);
  close(ends[1]);
  meanwhile();
  finish_parcel(*holder, identity);
  heap_free(holder);
}

static void (*const places[])(void) = {
    on_stack, in_static_data, in_tls, in_key, in_mapping, in_protected_mapping, in_protected_data, in_epoll, written_by_kernel,
};

static void hold_somewhere(size_t variant) { places[variant](); }

const struct action place_action = {"place", hold_somewhere, COUNT(places), 40};
