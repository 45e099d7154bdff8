// Leaks are found and counted exactly, whatever stale words point at them.
#include <malloc.h>
#include <pthread.h>
#include <stdint.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/wait.h>

#include "process.h"
#include "runs.h"

struct node {
  struct node *next, *other;
  char text[24];
};

static NOINLINE struct node *new_node(struct node *next) {
  struct node *node = calloc(1, sizeof *node);
  node->next = next;
  return node;
}

static void *volatile kept;

static void nothing(void) {
  free(malloc(10));
  kept = malloc(10);
}

static void every_function(void) {
  void *aligned;
  lose(1);
  USE(calloc(2, 5));
  USE(realloc(malloc(3), 100));
  USE(reallocarray(NULL, 10, 100));
  CHECK(posix_memalign(&aligned, 64, 10000) == 0);
  USE(aligned_alloc(4096, 8192));
  USE(memalign(1 << 16, 7));
  USE(valloc(9));
}

static void sizes_as_requested(void) {
  for (size_t size = 0; size <= 100; size++) lose(size);
  lose(32760), lose(32761), lose(3 * MIB + 1);
  USE(realloc(malloc(1000), 999));
  USE(realloc(malloc(MIB), MIB - 100000));
  USE(realloc(malloc(MIB), 2 * MIB + 3));
}

void *__libc_malloc(size_t size);

static void by_glibc_name(void) { USE(__libc_malloc(19)); }

static void largest_first(void) {
  for (volatile int i = 0; i < 3; i++) lose(100);
  USE(malloc(5));
  USE(calloc(1, 1000));
}

static void list(void) {
  struct node *head = NULL;
  for (int i = 0; i < 1000; i++) head = new_node(head);
}

static void long_list(void) {
  struct node *head = NULL;
  for (int i = 0; i < 1000000; i++) head = new_node(head);
}

static NOINLINE struct node *new_cycle(void) {
  struct node *last = new_node(NULL);
  return last->next = new_node(new_node(last));
}

static void cycle(void) { new_cycle(); }

static void points_at_itself(void) {
  struct node *node = new_node(NULL);
  node->next = node;
  USE(node);
}

static void cycle_holds_cycle(void) {
  struct node *held = new_cycle();
  new_cycle()->other = held->next;
}

static NOINLINE void spray(void *block) {
  void *volatile copies[2000];
  for (size_t i = 0; i < COUNT(copies); i++) copies[i] = block;
}

static void dead_frames(void) { spray(malloc(77)); }

static void dead_frames_below_exit(void) {
  spray(malloc(77));
  exit(0);
}

static void freed_holder(void) {
  struct node *holder = new_node(NULL);
  holder->other = new_node(NULL);
  kept = holder; // dangles
  free(kept);
}

static void behind_dangling_pointers(void) {
  static void *volatile dangling[3];
  for (size_t i = 0; i < COUNT(dangling); i++) {
    dangling[i] = malloc(40);
    if (i) free(dangling[i]);
    else free(realloc(dangling[i], 400));
    lose(40);
  }
}

static void free_in_all(size_t bytes) {
  for (size_t freed = 0; freed < bytes; freed += 1000) kept = malloc(1000), free(kept);
}

static void behind_late_dangling_pointers(void) { free_in_all(4 * MIB), behind_dangling_pointers(); }

static void reuse_after_the_quarantine(void) {
  free_in_all(2 * MIB);
  uintptr_t last = (uintptr_t)kept;
  CHECK((uintptr_t)(kept = malloc(1000)) == last);
}

static void reused_holder(void) {
  for (size_t size = 32; size <= 2 * MIB; size *= 16) {
    void *volatile *holder = malloc(size);
    holder[size / sizeof *holder - 1] = malloc(11);
    free((void *)holder);
    void **again = malloc(size);
    again[0] = kept;
    kept = again;
  }
}

static void shrunk_holder(void) {
  void **holder = calloc(100, sizeof *holder);
  holder[99] = malloc(13);
  kept = realloc(holder, 99 * sizeof *holder);
}

static void neighbour_of_an_end_pointer(void) {
  static void *volatile ends[2];
  ends[0] = malloc(64);
  ends[1] = (char *)ends[0] + 64;
  lose(64);
}

static void pointers_outside(void) {
  static const size_t sizes[] = {1, 16, 24, 100, 5000, 40000};
  static char *volatile past[2 * COUNT(sizes)], *volatile *volatile holder;
  holder = calloc(COUNT(sizes), sizeof *holder);
  for (size_t i = 0; i < COUNT(sizes); i++) {
    past[i] = (char *)calloc(1, sizes[i]) + sizes[i];
    past[COUNT(sizes) + i] = past[i] + 7;
    holder[i] = past[i];
  }
}

static void end_pointer_in_a_lost_block(void) {
  char **holder = malloc(sizeof *holder);
  *holder = (char *)malloc(20) + 20;
  USE(holder);
}

static void pointers_just_inside(void) {
  static char *volatile inside[3];
  volatile size_t nothing = 0; // gcc 14 warns of a constant
  inside[0] = malloc(nothing);
  inside[1] = (char *)malloc(24) + 23;
  inside[2] = (char *)malloc(40000) + 39999;
  USE(inside[0]);
}

// The overflow runs to the end of the slot, which is 8 bytes or more.
static NOINLINE char *overflow(size_t size, int value) {
  char *block = malloc(size);
  volatile size_t length = (size + 8 + 15) / 16 * 16;
  return memset(block, value, length);
}

static void overflowed_and_lost(void) {
  static const int values[] = {0, 'x', 0xbb, 0xdd};
  for (size_t i = 0; i < COUNT(values); i++) {
    USE(overflow(24, values[i]));
    USE(overflow(48, values[i]));
    USE(overflow(77, values[i]));
  }
}

static void overflowed_and_freed(void) {
  for (int value = 0; value < 256; value++) {
    char *block = overflow(40, value);
    CHECK_CMP(malloc_usable_size(block), ==, 40);
    free(value % 2 ? realloc(block, 100) : block);
  }
}

static __thread void *volatile per_thread;

static void *fill_thread(void *argument) {
  spray(argument);
  per_thread = malloc(20);
  return malloc(300);
}

static void joined_thread(void) { join_thread(start_thread(fill_thread, malloc(1))); }

static void *leak_and_stay(void *unused) {
  spray(malloc(50));
  scrub_stack();
  free(malloc(1));
  SCRUB_REGISTERS();
  pause_here();
  return unused;
}

static void running_thread(void) {
  start_thread(leak_and_stay, NULL);
  await_pause();
}

static void detached_thread(void) {
  CHECK(pthread_detach(start_thread(fill_thread, malloc(1))) == 0);
  while (status_field("Threads:") > 1) usleep(1000);
}

static void unmapped_holder(void) {
  void *volatile *page = mmap(NULL, 4096, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  page[3] = malloc(17);
  munmap((void *)page, 4096);
}

static bool leak_late;

static void at_exit(void) {
  free(kept);
  lose(6);
}

__attribute__((destructor)) static void destruct(void) {
  if (leak_late) lose(60);
}

static void exit_handlers(void) {
  kept = malloc(600);
  leak_late = true;
  atexit(at_exit);
}

static void child_of_threads(void) {
  start_thread(leak_and_stay, NULL);
  await_pause();
  if (fork() == 0) {
    lose(8);
    exit(0);
  }
  int status;
  CHECK(wait(&status) > 0 && WEXITSTATUS(status) == 23);
  _exit(0);
}

static void in_child(void (*work)(void), int exit_code) {
  if (fork() == 0) work(), exit(0);
  int status;
  CHECK(wait(&status) > 0);
  CHECK_CMP(status, ==, W_EXITCODE(exit_code, 0));
}

static void idle(void) {}
static void have_child(void) { in_child(idle, 0); }
static void lose_own(void) { lose(8); }
static void drop_kept(void) { kept = NULL; }

static void lost_before_forks(void) {
  new_cycle();
  scrub_stack();
  for (int i = 0; i < 5; i++) in_child(have_child, 0);
}

// The blocks are alike in address and stack.
static void each_child_loses_its_own(void) {
  for (int i = 0; i < 3; i++) in_child(lose_own, 23);
}

static void children_lose_what_they_inherit(void) {
  for (int i = 0; i < 3; i++) {
    kept = malloc(50);
    in_child(drop_kept, 0), in_child(drop_kept, 0);
    free(kept);
  }
}

static void child_outlives_its_parent(void) {
  lose(50);
  pid_t parent = getpid();
  if (fork() != 0) _exit(0);
  while (getppid() == parent) usleep(1000);
}

static void child_overwrites_a_dead_register(void) {
  register void *block __asm__(KEPT_REGISTER) = malloc(50);
  __asm__ volatile("" : "+r"(block));
  if (fork() == 0) {
    CLEAR_KEPT_REGISTER();
    exit(0);
  }
  __asm__ volatile("" : "+r"(block));
  free(block);
  CHECK(wait(NULL) > 0);
}

MAIN(RUN(nothing, .valgrind = true),
     RUN(every_function, .direct = {1 + 10 + 100 + 1000 + 10000 + 8192 + 7 + 9, 8}, .valgrind = true),
     RUN(sizes_as_requested, .direct = {5050 + 65521 + 6 * MIB + 4 + 999 - 100000, 107}),
     RUN(by_glibc_name, .direct = {19, 1}),
     RUN(largest_first, .direct = {1305, 5}, .valgrind = true,
         .prints = {"of 1000 byte(s) in 1 object(s)", "of 300 byte(s) in 3 object(s)", "of 5 byte(s) in 1 object(s)"}),
     RUN(list, .direct = {40, 1}, .indirect = {999 * 40, 999}, .valgrind = true, .prints = {"Direct", "Indirect"}),
     RUN(long_list, .direct = {40, 1}, .indirect = {999999 * 40, 999999}),
     RUN(cycle, .direct = {40, 1}, .indirect = {80, 2}, .valgrind = true),
     RUN(points_at_itself, .direct = {40, 1}, .valgrind = true),
     RUN(cycle_holds_cycle, .direct = {40, 1}, .indirect = {200, 5}),
     RUN(dead_frames, .direct = {77, 1}),
     RUN(dead_frames_below_exit, .direct = {77, 1}),
     RUN(freed_holder, .direct = {40, 1}, .valgrind = true),
     NAMED_RUN("freed_holder_in_no_quarantine", freed_holder, .direct = {40, 1}, .options = "quarantine=0"),
     RUN(behind_dangling_pointers, .direct = {120, 3}, .valgrind = true),
     RUN(behind_late_dangling_pointers, .direct = {120, 3}, .options = "quarantine=8M"), RUN(reuse_after_the_quarantine),
     RUN(reused_holder, .direct = {55, 5}, .valgrind = true, .options = "quarantine=0"),
     RUN(shrunk_holder, .direct = {13, 1}, .valgrind = true),
     RUN(neighbour_of_an_end_pointer, .direct = {64, 1}, .valgrind = true),
     RUN(pointers_outside, .direct = {45141, 6}, .valgrind = true), RUN(end_pointer_in_a_lost_block, .direct = {28, 2}),
     RUN(pointers_just_inside), RUN(overflowed_and_freed),
     RUN(overflowed_and_lost, .direct = {4 * 149, 12}, .prints = {" in overflow ", " in overflow ", " in overflow "}),
     RUN(lost_before_forks, .direct = {40, 1}, .indirect = {80, 2}, .prints = {"SUMMARY", "see the report of process"}),
     RUN(each_child_loses_its_own, .direct = {24, 3}, .exit_code = SUCCESS), RUN(children_lose_what_they_inherit, .direct = {150, 3}),
     RUN(child_outlives_its_parent, .direct = {50, 1}, .exit_code = SUCCESS), RUN(child_overwrites_a_dead_register),
     RUN(joined_thread, .direct = {321, 3}),
     RUN(detached_thread, .direct = {321, 3}),
     RUN(running_thread, .direct = {50, 1}),
     RUN(unmapped_holder, .direct = {17, 1}, .valgrind = true),
     RUN(exit_handlers, .direct = {66, 2}, .valgrind = true),
     RUN(child_of_threads, .direct = {8, 1}, .exit_code = SUCCESS))
