// Cycles that run beside the program lose nothing, whether dirty pages or a barrier tell of its stores.
//
// Threads keep moving the tails of chains to other chains, which hides them from a marker that is halfway.
#include <errno.h>
#include <gleaner.h>
#include <linux/filter.h>
#include <linux/seccomp.h>
#include <sched.h>
#include <signal.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "witness.h"

enum { CHAINS = 16000, LENGTH = 10, THREADS = 3, CYCLES = 6 };

// A link's depth never changes, so one that was freed and reused shows.
struct link {
  struct link *next;
  uint64_t depth, check;
};

static struct link *new_link(uint64_t depth, struct link *next) {
  struct link *link = GC_malloc(sizeof *link);
  CHECK(link);
  link->depth = depth, link->check = ~(uintptr_t)link;
  GLEANER_STORE(link->next, next);
  return link;
}

static struct link *follow(struct link *link, uint64_t depth) {
  for (uint64_t at = 0;; at++, link = link->next) {
    CHECK(link && link->depth == at && link->check == ~(uintptr_t)link);
    if (at == depth) return link;
  }
}

static struct link **new_chains(void) {
  struct link **chains = GC_malloc(CHAINS * sizeof *chains);
  for (size_t i = 0; i < CHAINS; i++)
    for (int depth = LENGTH - 1; depth >= 0; depth--) GLEANER_STORE(chains[i], new_link(depth, chains[i]));
  return chains;
}

static struct gleaner_cycle_stats cycle_stats(void) {
  struct gleaner_cycle_stats stats;
  CHECK_CMP(gleaner_get_cycle_stats(&stats, sizeof stats), ==, sizeof stats);
  return stats;
}

static void (*now_and_then)(void);

static struct link **shuffle(struct link **chains, unsigned seed) {
  for (size_t end = GC_get_gc_no() + CYCLES, step = 1; GC_get_gc_no() < end; step++) {
    uint64_t depth = rand_r(&seed) % (LENGTH - 1);
    struct link *a = follow(chains[rand_r(&seed) % CHAINS], depth), *b = follow(chains[rand_r(&seed) % CHAINS], depth);
    struct link *tail = a->next;
    GLEANER_STORE(a->next, b->next);
    CHECK(GC_malloc_atomic(400));
    GLEANER_STORE(b->next, a != b && step % 4 == 0 ? new_link(depth + 1, tail->next) : tail);
    if (a != b && step % 8 == 0) GC_free(tail);
    if (step % 1024 == 0) { // rotates the table, whose first entry is in a root meanwhile
      struct link *first = chains[0];
      gleaner_memmove(chains, chains + 1, (CHAINS - 1) * sizeof *chains);
      GLEANER_STORE(chains[CHAINS - 1], first);
    }
    if (step % 8192 == 0) chains = GC_realloc(chains, CHAINS * sizeof *chains * (step % 16384 ? 3 : 1));
    if (step % 4096 == 0 && now_and_then) now_and_then();
  }
  for (size_t i = 0; i < CHAINS; i++) follow(chains[i], LENGTH - 1);
  return chains;
}

static void *shuffle_own_chains(void *seed) { return shuffle(new_chains(), (uintptr_t)seed); }

static void shuffle_in_threads(void) {
  pthread_t threads[THREADS];
  for (uintptr_t i = 0; i < THREADS; i++) threads[i] = start_thread(shuffle_own_chains, (void *)i);
  for (size_t i = 0; i < THREADS; i++) join_thread(threads[i]);
  CHECK_CMP(GC_get_heap_size(), <, 96 * MIB);
  verify_heap();
}

static void under_a_barrier(void) {
  int policy = gleaner_use_barrier(GLEANER_ANY_POLICY);
  CHECK(policy && GC_is_incremental_mode());
  shuffle_in_threads();
  CHECK_CMP(cycle_stats().records, >, 0);
  CHECK_CMP(gleaner_use_barrier(policy % GLEANER_HYBRID + 1), ==, 0);
}

static void enable_dirty_pages(void) {
  GC_set_time_limit(1);
  GC_enable_incremental();
  if (!GC_is_incremental_mode()) exit(SKIPPED);
}

static void with_dirty_pages(void) {
  enable_dirty_pages();
  shuffle_in_threads();
  CHECK_CMP(cycle_stats().rescanned_bytes, >, 0);
  struct sigaction action;
  CHECK(sigaction(SIGSEGV, NULL, &action) == 0 && action.sa_handler == SIG_DFL);
}

static void on_one_processor(void) {
  cpu_set_t one;
  CPU_ZERO(&one);
  CPU_SET(sched_getcpu(), &one);
  CHECK(sched_setaffinity(0, sizeof one, &one) == 0);
  enable_dirty_pages();
  shuffle_own_chains(NULL);
  CHECK_CMP(cycle_stats().rescanned_bytes, >, 0);
  CHECK_CMP(status_field("Threads:"), ==, 1);
}

// The numbers that the collector had are taken at once by files that it must leave alone.
static void replace_descriptors(void) {
  CHECK(close_range(3, ~0u, 0) == 0);
  for (int descriptor = 900; descriptor < 904; descriptor++) dup2(STDERR_FILENO, descriptor);
  make_garbage(256 * KIB);
  for (int descriptor = 900; descriptor < 904 && descriptor < getdtablesize(); descriptor++) CHECK(close(descriptor) == 0);
}

static void closing_every_descriptor(void) {
  now_and_then = replace_descriptors;
  enable_dirty_pages();
  shuffle_own_chains(NULL);
  CHECK(GC_is_incremental_mode());
}

static void fork_in_mid_cycle(void) {
  struct link **chains = new_chains();
  GC_start_incremental_collection();
  for (int i = 0; i < 3; i++) GC_collect_a_little();
  pid_t child = fork();
  shuffle(chains, child);
  CHECK(GC_is_incremental_mode());
  if (!child) _exit(0);
  expect_child_success(child);
}

static void forking_with_dirty_pages(void) {
  enable_dirty_pages();
  fork_in_mid_cycle();
}

static void forking_under_a_barrier(void) {
  CHECK(gleaner_use_barrier(GLEANER_HYBRID));
  fork_in_mid_cycle();
}

static void refused_by_a_sandbox(void) {
  struct sock_filter rules[] = {
      BPF_STMT(BPF_LD | BPF_W | BPF_ABS, offsetof(struct seccomp_data, nr)),
      BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, SYS_userfaultfd, 0, 1),
      BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_ERRNO | EPERM),
      BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_ALLOW),
  };
  CHECK(prctl(PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0) == 0);
  CHECK(prctl(PR_SET_SECCOMP, SECCOMP_MODE_FILTER, &(struct sock_fprog){COUNT(rules), rules}) == 0);
  GC_enable_incremental();
  CHECK(!GC_is_incremental_mode());
  shuffle_own_chains(NULL);
}

static void a_late_barrier_is_refused(void) {
  CHECK(GC_malloc(16));
  CHECK_CMP(gleaner_use_barrier(GLEANER_YUASA), ==, 0);
}

// The cycle ends after the link is read, and before gleaner_keep has seen the pointer.
static void keeping_comes_after_the_last_stop(void) {
  CHECK(gleaner_use_barrier(GLEANER_ANY_POLICY));
  struct link **volatile chains = new_chains();
  void *volatile *link = malloc(sizeof *link);
  GC_gcollect();
  plant(link, new_witness(1));
  CHECK_CMP(GC_general_register_disappearing_link((void **)link, *link), ==, GC_SUCCESS);
  scrub_stack();
  GC_start_incremental_collection();
  CHECK(gleaner_marking);
  void *volatile read = *link;
  while (GC_collect_a_little()) continue;
  CHECK(is_intact(gleaner_keep(read), 1) && *link == read && chains);
}

#define LATE_KEEP(name) \
  NAMED_CASE("late_keep_" name, keeping_comes_after_the_last_stop, .env = {"GLEANER_OPTIONS=poison=1:barrier=" name})
#define POLICY(name) NAMED_CASE(name, under_a_barrier, .env = {"GLEANER_OPTIONS=poison=1:barrier=" name}, .silent = true)
#define POISONED(function) CASE(function, .env = {"GLEANER_OPTIONS=poison=1"}, .silent = true)

// This program has no barrier on its loads, and barrier=baker must be safe for it all the same.
MAIN(POLICY("dijkstra"), POLICY("steele"), POLICY("yuasa"), POLICY("hybrid"), POLICY("abstract"), POLICY("abstract_deletion"),
     POLICY("baker"), POISONED(with_dirty_pages),
     NAMED_CASE("with_dirty_pages_and_fast_frees", with_dirty_pages, .silent = true),
     POISONED(on_one_processor), POISONED(closing_every_descriptor),
     POISONED(forking_with_dirty_pages), POISONED(forking_under_a_barrier),
     CASE(refused_by_a_sandbox, .env = {"GC_PRINT_STATS=1"}, .prints = {"world stopped", "refuses userfaultfd"}),
     CASE(a_late_barrier_is_refused), LATE_KEEP("dijkstra"), LATE_KEEP("steele"), LATE_KEEP("yuasa"), LATE_KEEP("hybrid"),
     LATE_KEEP("abstract"), LATE_KEEP("abstract_deletion"), LATE_KEEP("baker"))
