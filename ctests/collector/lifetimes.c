// Collection goes on, and harms nothing, while threads and processes begin and end in unusual ways.
#include <dlfcn.h>
#include <errno.h>
#include <fcntl.h>
#include <gc/gc_mark.h>
#include <sched.h>
#include <signal.h>
#include <stdatomic.h>
#include <sys/resource.h>
#include <sys/syscall.h>
#include <sys/wait.h>

#include "libs/holder.h"
#include "witness.h"

static hidden crowd[CROWD];

static void check_garbage_is_reclaimed(void) {
  new_crowd(crowd);
  churn();
  CHECK_RECLAIMED(crowd);
}

static void *hold_crowd(void *unused) {
  void *volatile held[CROWD];
  plant_crowd(held, crowd);
  pause_here();
  CHECK_KEPT(crowd);
  return unused;
}

static void check_a_thread_keeps_its_objects(void) {
  new_crowd(crowd);
  size_t before = GC_get_gc_no();
  run_paused(hold_crowd, churn);
  CHECK_CMP(GC_get_gc_no(), >, before);
}

static void exec_while_others_collect(void) {
  for (int run = 0; run < 60; run++) {
    pid_t child = fork();
    if (child == 0) {
      start_collecting_threads();
      while (GC_get_gc_no() < 4) sched_yield();
      execlp("true", "true", NULL);
      _exit(2);
    }
    expect_child_success(child);
  }
}

static void exec_without_queued_signals(void) {
  set_limit(RLIMIT_SIGPENDING, 0);
  exec_while_others_collect();
}

static void reach_cancellation_point(void) { pthread_testcancel(); }
static void on_event(GC_EventType event) { (void)event, reach_cancellation_point(); }
static int never_stop(void) { return reach_cancellation_point(), 0; }
static void on_resize(GC_word size) { (void)size, reach_cancellation_point(); }

static struct GC_ms_entry *mark_nothing(GC_word *object, struct GC_ms_entry *top, struct GC_ms_entry *limit, GC_word env) {
  (void)object, (void)limit, (void)env, reach_cancellation_point();
  return top;
}

static atomic_bool survived;

static void *collect_with_cancellation_pending(void *unused) {
  void *volatile object =
      GC_generic_malloc(32, GC_new_kind(GC_new_free_list(), GC_MAKE_PROC(GC_new_proc(mark_nothing), 0), 0, 1));
  pthread_cancel(pthread_self());
  GC_gcollect();
  make_garbage(16 * MIB);
  survived = object;
  pthread_testcancel();
  return unused;
}

static void *cancel_self(void *unused) {
  pthread_cancel(pthread_self());
  pthread_testcancel();
  return unused;
}

static void *cancel_holding_the_lock(void *unused) { return GC_call_with_alloc_lock(cancel_self, unused); }

static void cancelled_in_a_callback(void) {
  GC_set_on_collection_event(on_event);
  GC_set_start_callback(reach_cancellation_point);
  GC_set_stop_func(never_stop);
  GC_set_on_heap_resize(on_resize);
  CHECK(join_thread(start_thread(collect_with_cancellation_pending, NULL)) == PTHREAD_CANCELED && survived);
  CHECK(join_thread(start_thread(cancel_holding_the_lock, NULL)) == PTHREAD_CANCELED);
  check_garbage_is_reclaimed();
}

static atomic_int cleared_at_exit;

static void *outlive_main(void *unused) {
  while (cleared_at_exit) sched_yield();
  check_garbage_is_reclaimed();
  check_a_thread_keeps_its_objects();
  exit(0);
  return unused;
}

// As from glibc 2.43 on, the kernel leaves the id in the descriptor.
static void main_ends_and_keeps_its_id(void) {
  GC_init();
  cleared_at_exit = 1;
  syscall(SYS_set_tid_address, &cleared_at_exit);
  start_thread(outlive_main, NULL);
  pthread_exit(NULL);
}

static void churn_beside_others(void) {
  start_collecting_threads();
  churn();
  stop_collecting_threads();
}

static void without_queued_signals(void) {
  set_limit(RLIMIT_SIGPENDING, 0);
  check_a_thread_keeps_its_objects();
  new_crowd(crowd);
  run_paused(hold_crowd, churn_beside_others);
}

static void *volatile ballast;

static void grow_until_helpers_start(void) {
  for (int i = 0; i < 400000; i++) {
    void **node = GC_malloc(24);
    *node = ballast;
    ballast = node;
  }
  GC_gcollect();
  CHECK_CMP(status_field("Threads:"), ==, 2);
}

static void *churn_for_main(void *unused) {
  await_pause();
  churn();
  end_pause();
  return unused;
}

static void raw_fork(void) {
  grow_until_helpers_start();
  pid_t child = syscall(SYS_clone, SIGCHLD, 0, 0, 0, 0);
  if (child == 0) {
    check_garbage_is_reclaimed();
    new_crowd(crowd);
    pthread_t collector = start_thread(churn_for_main, NULL);
    hold_crowd(NULL);
    join_thread(collector);
    _exit(0);
  }
  expect_child_success(child);
}

static void *allocate_first(void *unused) {
  for (int i = 0; i < CROWD; i++) crowd[i] = hide(make_witness(i));
  return unused;
}

// The thread that forked still has free slots, which the new one must not be given.
static void raw_fork_then_a_thread(void) {
  GC_disable();
  make_witness(0);
  pid_t child = syscall(SYS_clone, SIGCHLD, 0, 0, 0, 0);
  if (child == 0) {
    join_thread(start_thread(allocate_first, NULL));
    for (int i = 0; i < CROWD; i++) make_witness(CROWD);
    CHECK_KEPT(crowd);
    _exit(0);
  }
  expect_child_success(child);
}

static void skip_unless_allowed(int flags) {
  pid_t child = fork();
  if (child == 0) _exit(unshare(flags) != 0);
  int status;
  if (waitpid(child, &status, 0) == child && status) fputs("namespaces are not allowed here\n", stderr), _exit(SKIPPED);
}

static void new_namespaces(void) {
  skip_unless_allowed(CLONE_NEWUSER | CLONE_NEWNS);
  grow_until_helpers_start();
  CHECK(unshare(CLONE_NEWUSER | CLONE_NEWNS) == 0);
  grow_until_helpers_start();
  CHECK(setns(open("/proc/self/ns/mnt", O_RDONLY), CLONE_NEWNS) == 0);
  grow_until_helpers_start();
  CHECK(syscall(SYS_unshare, CLONE_VM) == 0);
  grow_until_helpers_start();
  CHECK(unshare(-1) == -1 && errno == EINVAL);
  check_garbage_is_reclaimed();
}

static void thread_of_another_libc(void) {
  void *library = dlmopen(LM_ID_NEWLM, "$ORIGIN/libopened.so", RTLD_NOW);
  CHECK(library);
  const struct holder *other = find_symbol(library, "holder");
  new_crowd(crowd);
  pthread_t thread;
  CHECK(other->start(&thread, hold_crowd) == 0);
  await_pause();
  churn();
  CHECK_KEPT(crowd);
}

// It is the last of those that libc keeps.
static void *block_the_stop_signal(void *unused) {
  syscall(SYS_rt_sigprocmask, SIG_BLOCK, &(uint64_t){(uint64_t)1 << (SIGRTMIN - 2)}, NULL, sizeof(uint64_t));
  return hold_crowd(unused);
}

static void a_deaf_thread_only_puts_collection_off(void) {
  new_crowd(crowd);
  run_paused(block_the_stop_signal, GC_gcollect);
  check_garbage_is_reclaimed();
}

MAIN(CASE(exec_without_queued_signals, .silent = true), CASE(exec_while_others_collect), CASE(cancelled_in_a_callback),
     CASE(main_ends_and_keeps_its_id, .silent = true), CASE(without_queued_signals, .silent = true),
     CASE(raw_fork, .env = {"GC_MARKERS=2"}, .silent = true), CASE(new_namespaces, .env = {"GC_MARKERS=2"}),
     CASE(raw_fork_then_a_thread), CASE(thread_of_another_libc),
     CASE(a_deaf_thread_only_puts_collection_off, .prints = {"skipping a collection", "blocks signal 3"}))
