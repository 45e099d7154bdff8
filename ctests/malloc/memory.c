// In both modes a program pays for what it touches, and gets back what it frees.
#include <limits.h>
#include <malloc.h>
#include <stdint.h>
#include <string.h>
#include <sys/mman.h>

#include "process.h"
#include "runs.h"

static char *volatile blocks[200];

static void free_all(void) {
  for (size_t i = 0; i < COUNT(blocks); i++) free(blocks[i]), blocks[i] = NULL;
}

static void barely_touched(void) {
  for (int round = 0; round < 3; round++) {
    for (size_t i = 0; i < COUNT(blocks); i++) {
      blocks[i] = calloc(3 * MIB, 1);
      CHECK(blocks[i][MIB] == 0);
      blocks[i][MIB] = (char)(1 + i % 100);
    }
    for (size_t i = 0; i < COUNT(blocks); i++) CHECK((blocks[i] = realloc(blocks[i], 5 * MIB))[MIB] == (char)(1 + i % 100));
    free_all();
  }
  // A block has touched its first page, its last and one between, and pages may be larger than 4 KiB.
  CHECK_CMP(peak_resident_bytes(), <, 32 * MIB + COUNT(blocks) * 3 * (getpagesize() - 4 * KIB));
  CHECK_CMP(status_field("VmSize:"), <, 250 * KIB);
}

static void grow_two_in_turn(size_t last) {
  for (size_t size = 64 * KIB, filled = 0; size <= last; filled = size, size *= 2) {
    for (int i = 0; i < 2; i++) {
      uint32_t *words = (uint32_t *)(blocks[i] = realloc(blocks[i], size));
      for (size_t w = 0; w < filled / 4; w += 331) CHECK_CMP(words[w], ==, w + i);
      for (size_t w = filled / 4; w < size / 4; w++) words[w] = (uint32_t)w + i;
    }
  }
}

static void realloc_neither_copies_nor_keeps(void) {
  grow_two_in_turn(64 * MIB);
  CHECK_CMP(peak_resident_bytes(), <, 150 * MIB);
  for (int i = 0; i < 2; i++) CHECK(realloc(blocks[i], MIB) == blocks[i]);
  CHECK_CMP(resident_bytes(), <, 24 * MIB);
  free_all();
}

static void locked_memory_stays_locked_and_goes_back(void) {
  void *trial = mmap(NULL, 128 * MIB, PROT_READ, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  if (mlock2(trial, 128 * MIB, MLOCK_ONFAULT) != 0 || munmap(trial, 128 * MIB) != 0) return; // it has no leave
  CHECK(mlockall(MCL_CURRENT | MCL_FUTURE | MCL_ONFAULT) == 0);
  grow_two_in_turn(16 * MIB);
  CHECK(msync((void *)((uintptr_t)blocks[0] & -(4 * KIB)), 4 * KIB, MS_INVALIDATE) != 0);
  size_t full = resident_bytes();
  free_all();
  malloc_trim(0);
  CHECK_CMP(resident_bytes(), <, full - 16 * MIB);
}

static void repeated_spikes(void) {
  for (int spike = 0; spike < 4; spike++) {
    for (size_t i = 0; i < COUNT(blocks); i++) blocks[i] = memset(malloc(MIB / 2), 1, MIB / 2);
    free_all();
  }
}

static void what_is_kept_has_a_bound(void) {
  repeated_spikes();
  CHECK_CMP(resident_bytes(), <, 48 * MIB);
}

// It waits for the outcome, with calls that never leave the fast path.
static void what_is_kept_decays(void) {
  repeated_spikes();
  for (int turns = 0; resident_bytes() > 10 * MIB; turns++) {
    CHECK_CMP(turns, <, 6000);
    for (int i = 0; i < 4; i++) free(memset(malloc(40), 1, 40));
    usleep(10000);
  }
}

static pthread_key_t key;

static void allocate_in_the_last_round(void *round) {
  if ((uintptr_t)round < PTHREAD_DESTRUCTOR_ITERATIONS) {
    pthread_setspecific(key, (char *)round + 1);
    return;
  }
  for (size_t size = 8; size < 30000; size *= 2) free(memset(malloc(size), 1, size));
}

static void *set_key(void *unused) {
  pthread_setspecific(key, (void *)1);
  return unused;
}

static void late_destructors_leave_nothing(void) {
  pthread_key_create(&key, allocate_in_the_last_round);
  for (int i = 0; i < 1000; i++) join_thread(start_thread(set_key, NULL));
  CHECK_CMP(resident_bytes(), <, 16 * MIB);
}

static void free_a_shelved_block_twice(void) {
  for (int i = 0; i < 3; i++) free(blocks[0] = malloc(MIB));
  free(blocks[0]);
  blocks[0] = malloc(MIB);
  blocks[1] = malloc(MIB);
  CHECK(blocks[0] != blocks[1]);
}

#define IN_BOTH_MODES(function) RUN(function), NAMED_RUN(#function "_collecting", function, .options = "mode=collect")

MAIN(IN_BOTH_MODES(barely_touched), IN_BOTH_MODES(realloc_neither_copies_nor_keeps),
     IN_BOTH_MODES(locked_memory_stays_locked_and_goes_back), IN_BOTH_MODES(what_is_kept_has_a_bound), RUN(what_is_kept_decays),
     IN_BOTH_MODES(late_destructors_leave_nothing), RUN(free_a_shelved_block_twice, .exit_code = 23, .prints = {"free"}))
