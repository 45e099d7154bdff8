// The malloc family keeps glibc's promises, in both modes.
#include <errno.h>
#include <limits.h>
#include <malloc.h>
#include <signal.h>
#include <stdatomic.h>
#include <stdint.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/resource.h>

#include "process.h"
#include "runs.h"

int gleaner_verify(void) __attribute__((weak));

static volatile size_t huge = SIZE_MAX, zero;

static bool all_equal(const unsigned char *bytes, size_t size, unsigned char value) {
  return size == 0 || (bytes[0] == value && memcmp(bytes, bytes + 1, size - 1) == 0);
}

static void sizes(void) {
  for (size_t size = 0; size < 3 * MIB; size += 1 + size / 16) {
    unsigned char *first = malloc(size), *second = calloc(1, size);
    CHECK(first && second && first != second && ((uintptr_t)first | (uintptr_t)second) % 16 == 0);
    CHECK_CMP(malloc_usable_size(first), >=, size);
    memset(first, 0xff, malloc_usable_size(first));
    CHECK(all_equal(second, size, 0));
    memset(second, 0xff, malloc_usable_size(second));
    free(first), free(second);
  }
  CHECK_CMP(malloc_usable_size(NULL), ==, 0);
  free(NULL);
}

#define CHECK_REFUSED(call, error) CHECK((errno = 0, !(call) && errno == (error)))

static void impossible_requests(void) {
  char *block = strdup("intact");
  void *result = block;
  for (size_t less = 0; less < 40; less++) {
    CHECK_REFUSED(malloc(huge - less), ENOMEM);
    CHECK_REFUSED(realloc(result, huge - less), ENOMEM);
    CHECK_REFUSED(memalign(4096, huge - less), ENOMEM);
    CHECK_REFUSED(pvalloc(huge - less), ENOMEM);
  }
  CHECK_REFUSED(malloc(huge / 2), ENOMEM);
  CHECK_REFUSED(calloc(huge / 2 + 2, 2), ENOMEM);
  CHECK_REFUSED(reallocarray(result, huge / 2 + 2, 2), ENOMEM);
  CHECK_REFUSED(memalign(huge, 1), EINVAL);
  CHECK_CMP(posix_memalign(&result, 64, huge), ==, ENOMEM);
  CHECK_CMP(posix_memalign(&result, 24, 8), ==, EINVAL);
  CHECK_CMP(posix_memalign(&result, 4, 8), ==, EINVAL);
  CHECK_CMP(posix_memalign(&result, zero, 8), ==, EINVAL);
  CHECK(result == block && strcmp(block, "intact") == 0);
  free(block);
}

static void exhaustion(void) {
  set_limit(RLIMIT_AS, 200 * MIB);
  void **list = NULL;
  for (size_t size = MIB; size >= 64; size /= 128) {
    for (void **block; (block = malloc(size)); list = block) *block = list;
    CHECK_CMP(errno, ==, ENOMEM);
  }
  for (void **next; list; list = next) next = *list, free(list);
  CHECK(list = malloc(50 * MIB));
  free(list);
}

static void alignments(void) {
  for (size_t align = sizeof(void *); align <= 4 * MIB; align *= 2) {
    for (size_t size = 0; size < 100000; size = size * 7 + 1) {
      void *blocks[3] = {aligned_alloc(align, size), memalign(align, size)};
      CHECK(posix_memalign(&blocks[2], align, size) == 0);
      for (size_t i = 0; i < COUNT(blocks); i++) {
        CHECK(blocks[i] && (uintptr_t)blocks[i] % align == 0 && malloc_usable_size(blocks[i]) >= size);
        free(realloc(memset(blocks[i], 1, size), size + 1));
      }
    }
  }
  void *rounded = memalign(48 + zero, 1), *page = valloc(1), *pages = pvalloc(4097);
  CHECK((uintptr_t)rounded % 64 == 0 && ((uintptr_t)page | (uintptr_t)pages) % (size_t)getpagesize() == 0);
  CHECK_CMP(malloc_usable_size(pages), >=, 8192);
  free(rounded), free(page), free(pages);
}

static void odd_alignments(void) {
  char libc[32] = "";
  if (ON_GLIBC) confstr(_CS_GNU_LIBC_VERSION, libc, sizeof libc);
  for (size_t align = zero; align < 200; align = 2 * align + 3) {
    bool refused = ON_GLIBC ? strverscmp(libc, "glibc 2.38") >= 0 : align != 0;
    errno = 0;
    void *block = aligned_alloc(align, 10);
    CHECK(refused ? !block && errno == EINVAL : block != NULL);
    free(block);
  }
}

static void resizing(void) {
  unsigned char *blocks[8] = {0};
  size_t lengths[8] = {0};
  for (int round = 0; round < 4000; round++) {
    size_t i = (size_t)rand() % COUNT(blocks), change = (size_t)rand() % ((size_t)1 << rand() % 20);
    size_t length = 1 + (rand() % 3 ? change : lengths[i] + change);
    CHECK(blocks[i] = realloc(blocks[i], length));
    CHECK(all_equal(blocks[i], length < lengths[i] ? length : lengths[i], (unsigned char)(i + 1)));
    memset(blocks[i], (int)i + 1, lengths[i] = length);
  }
  for (size_t i = 0; i < COUNT(blocks); i++) {
    void *left = realloc(blocks[i], zero);
    CHECK((left == NULL) == ON_GLIBC);
    free(left);
  }
}

static void errno_survives(void) {
  static void *blocks[3000];
  errno = EDOM;
  for (size_t i = 0; i < COUNT(blocks); i++) blocks[i] = malloc(i * 20);
  for (size_t i = 0; i < COUNT(blocks); i++) free(blocks[i]);
  CHECK_CMP(errno, ==, EDOM);
}

static _Atomic(size_t *) exchange[256];

static void *trade(void *seed) {
  for (int i = 0; i < 20000; i++) {
    size_t words = 1 + (size_t)rand_r(seed) % (i % 100 ? 40 : 9000), *block = malloc(words * sizeof *block);
    block[0] = block[words - 1] = words;
    block = atomic_exchange(&exchange[(size_t)rand_r(seed) % COUNT(exchange)], block);
    CHECK(!block || block[block[0] - 1] == block[0]);
    free(block);
  }
  return NULL;
}

static void freed_by_other_threads(void) {
  static unsigned seeds[4] = {1, 2, 3, 4};
  pthread_t threads[COUNT(seeds)];
  for (size_t i = 0; i < COUNT(seeds); i++) threads[i] = start_thread(trade, &seeds[i]);
  for (int i = 0; i < 20; i++) {
    pid_t child = fork();
    if (child == 0) {
      for (size_t size = 1; size < MIB; size *= 2) free(malloc(size));
      exit(0);
    }
    expect_child_success(child);
  }
  for (size_t i = 0; i < COUNT(seeds); i++) join_thread(threads[i]);
  CHECK_CMP(gleaner_verify(), ==, 0);
}

static pthread_key_t key;

static void allocate_while_ending(void *block) {
  free(block);
  static __thread int rounds;
  if (++rounds < PTHREAD_DESTRUCTOR_ITERATIONS) pthread_setspecific(key, malloc(100));
}

static void *short_life(void *unused) {
  pthread_setspecific(key, strdup(strerror(12345)));
  return unused;
}

static void thread_turnover(void) {
  CHECK(pthread_key_create(&key, allocate_while_ending) == 0);
  for (int i = 0; i < 2000; i++) join_thread(start_thread(short_life, NULL));
  CHECK_CMP(status_field("VmSize:") * KIB, <, 200 * MIB);
}

static void memory_goes_back(void) {
  static void *blocks[300 * MIB / 1000];
  for (size_t i = 0; i < COUNT(blocks); i++) blocks[i] = memset(malloc(1000), 1, 1000);
  if (ON_GLIBC) CHECK_CMP(mallinfo2().uordblks, >=, 300 * MIB - 1000);
  for (size_t i = 0; i < COUNT(blocks); i++) free(blocks[i]);
  CHECK_CMP(resident_bytes(), <, 100 * MIB);
  CHECK_CMP(gleaner_verify(), ==, 0);
  CHECK(malloc_trim(0) == 1);
  CHECK_CMP(resident_bytes(), <, 24 * MIB);
  if (ON_GLIBC) CHECK_CMP(mallinfo2().uordblks, <, MIB);
}

// glibc unmaps a large block, so programs get away with leaving its guard page protected.
static void freed_while_protected(void) {
  char *stack = aligned_alloc(LARGEST_PAGE, MIB);
  CHECK(mprotect(stack, LARGEST_PAGE, PROT_NONE) == 0);
  free(stack);
  free(memset(malloc(MIB), 1, MIB));
}

// The tag after a block must not turn a small overflow, which glibc forgives, into a crash.
static void overflow_by_a_byte(void) {
  for (size_t size = 1; size < 200; size++) free(memset(malloc(size + zero), 0, size + 1));
}

static void host_is_undisturbed(void) {
  free(malloc(1));
  CHECK_CMP(status_field("Threads:"), ==, 1);
  for (int number = 1; number < 32; number++) {
    struct sigaction action;
    CHECK(sigaction(number, NULL, &action) == 0 && (action.sa_handler == SIG_DFL || action.sa_handler == SIG_IGN));
  }
  CHECK_CMP(dup(0), ==, 3);
}

static void *from_preinit;
static void preinit(void) { from_preinit = malloc(10); }
__attribute__((section(".preinit_array"), used)) static void (*preinit_entry)(void) = preinit;

static void before_constructors(void) {
  CHECK_CMP(malloc_usable_size(from_preinit), ==, 10);
  free(from_preinit);
}

#define BOTH(function) RUN(function), NAMED_RUN(#function "_collect", function, .options = "mode=collect")
#define STRESSED(function) RUN(function, .also_collect = true), NAMED_RUN(#function "_collect", function, .options = "mode=collect")

MAIN(STRESSED(sizes), BOTH(impossible_requests), BOTH(exhaustion), STRESSED(alignments), STRESSED(resizing),
     STRESSED(errno_survives), STRESSED(freed_by_other_threads), STRESSED(thread_turnover), BOTH(memory_goes_back),
     BOTH(odd_alignments), BOTH(freed_while_protected), BOTH(overflow_by_a_byte), BOTH(host_is_undisturbed), RUN(before_constructors))
