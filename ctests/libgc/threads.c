// Creating and registering threads, the lock, signals and fork.
#include "turns.h"

static void run_plain_thread(void *(*body)(void *)) {
  pthread_t thread;
  prepare_turns();
  GC_allow_register_threads();
  CHECK(pthread_create(&thread, NULL, body, NULL) == 0 && pthread_join(thread, NULL) == 0);
}

static void *register_twice(void *unused) {
  struct GC_stack_base base;
  CHECK(!GC_thread_is_registered());
  CHECK(GC_get_stack_base(&base) == GC_SUCCESS && (void *)&base < base.mem_base);
  CHECK_CMP((char *)base.mem_base - (char *)&base, <, MIB);
  for (int round = 0; round < 2; round++) {
    CHECK_CMP(GC_register_my_thread(&base), ==, GC_SUCCESS);
    CHECK_CMP(GC_register_my_thread(&base), ==, GC_DUPLICATE);
    CHECK(GC_thread_is_registered());
    collect();
    CHECK(GC_unregister_my_thread() == GC_SUCCESS && !GC_thread_is_registered());
  }
  return unused;
}

CASE(registering_a_plain_thread) { run_plain_thread(register_twice); }

static void *register_again(void *unused) {
  struct GC_stack_base base;
  CHECK(GC_get_stack_base(&base) == GC_SUCCESS && (void *)&base < base.mem_base);
  CHECK(GC_thread_is_registered() && GC_register_my_thread(&base) == GC_DUPLICATE);
  return hand_over(unused);
}

CASE(the_main_thread_and_created_ones_are_registered) {
  finish_worker(start_worker(register_again, NULL));
  sem_post(&go);
  register_again(NULL);
}

CASE(the_stack_base_needs_no_initialisation) {
  struct GC_stack_base base;
  CHECK(GC_get_stack_base(&base) == GC_SUCCESS && (void *)&base < base.mem_base);
  CHECK_CMP((char *)base.mem_base - (char *)&base, <, MIB);
}

static pthread_key_t exit_key;

static void unregister_at_exit(void *unused) {
  (void)unused;
  churn(MIB);
  CHECK_CMP(GC_unregister_my_thread(), ==, GC_SUCCESS);
}

static void *enter_like_guile(struct GC_stack_base *base, void *argument) {
  void *held[COUNT];
  CHECK((void *)held < base->mem_base && GC_register_my_thread(base) == GC_SUCCESS);
  CHECK(pthread_setspecific(exit_key, &exit_key) == 0);
  EACH(i) held[i] = leaf(&kept);
  opaque(held);
  collect();
  CHECK_KEPT(&kept);
  opaque(held);
  return argument;
}

static void *run_like_guile(void *unused) {
  CHECK(GC_call_with_stack_base(enter_like_guile, &kept) == &kept);
  return unused;
}

CASE(a_key_destructor_may_unregister) {
  CHECK(pthread_key_create(&exit_key, unregister_at_exit) == 0);
  run_plain_thread(run_like_guile);
  collect();
  CHECK_LOST(&kept);
}

static void *return_leaf(void *argument) {
  CHECK(filled_with(argument, 0x5a, LEAF_BYTES));
  sem_post(&ready);
  // libgc keeps a result only if it is returned.
  if (on_gleaner() && (GC_word)argument & 64) GC_pthread_exit(argument);
  return argument;
}

CASE(the_argument_and_result_live_until_the_join) {
  pthread_t threads[40];
  prepare_turns();
  for (size_t i = 0; i < LENGTH(threads); i++) {
    CHECK(GC_pthread_create(&threads[i], NULL, return_leaf, leaf(&kept)) == 0);
    collect_once();
  }
  for (size_t i = 0; i < LENGTH(threads); i++) await(&ready);
  usleep(20000); // lets most of them end
  collect();
  CHECK_KEPT(&kept);
  for (size_t i = 0; i < LENGTH(threads); i++) {
    void *result;
    CHECK(GC_pthread_join(threads[i], &result) == 0 && result == GC_REVEAL_POINTER(kept.links[i]));
  }
}

CASE(detached_threads_end_cleanly) {
  prepare_turns();
  for (int i = 0; i < 50; i++) {
    pthread_t thread;
    CHECK(GC_pthread_create(&thread, NULL, return_leaf, leaf(&lost)) == 0);
    if (i % 2) await(&ready);
    CHECK(GC_pthread_detach(thread) == 0);
    if (i % 2 == 0) await(&ready);
    collect_once();
  }
}

CASE(a_cancelled_thread_is_forgotten) {
  pthread_t worker = start_worker(hold_leaves, NULL);
  void *result;
  CHECK(GC_pthread_cancel(worker) == 0 && GC_pthread_join(worker, &result) == 0);
  CHECK(result == PTHREAD_CANCELED);
  collect();
  CHECK_LOST(&kept);
}

static void *block_signals(void *unused) {
  sigset_t all, blocked;
  sigfillset(&all);
  CHECK(GC_pthread_sigmask(SIG_SETMASK, &all, NULL) == 0);
  CHECK(GC_pthread_sigmask(SIG_BLOCK, NULL, &blocked) == 0 && sigismember(&blocked, SIGUSR1));
  CHECK(!sigismember(&blocked, GC_get_suspend_signal()));
  return hold_leaves(unused);
}

CASE(a_thread_that_masks_signals_is_still_stopped) {
  pthread_t worker = start_worker(block_signals, NULL);
  collect();
  CHECK_KEPT(&kept);
  finish_worker(worker);
}

static void *collect_repeatedly(void *unused) {
  sem_post(&ready);
  for (int i = 0; i < 20; i++) GC_gcollect();
  await(&go);
  return unused;
}

static void *expect_no_collection(void *result) {
  GC_word before = GC_get_gc_no();
  usleep(2000);
  CHECK_CMP(GC_get_gc_no(), ==, before);
  return result;
}

CASE(the_lock_keeps_collections_out) {
  pthread_t worker = start_worker(collect_repeatedly, NULL);
  for (int i = 0; i < 10; i++) {
    CHECK(GC_call_with_alloc_lock(expect_no_collection, &worker) == &worker);
    GC_alloc_lock();
    expect_no_collection(NULL);
    GC_alloc_unlock();
  }
  finish_worker(worker);
}

CASE(opening_a_library) {
  GC_INIT();
  void *library = GC_dlopen("libm.so.6", RTLD_NOW);
  CHECK(library && dlsym(library, "cos") && !GC_is_disabled());
}

static void collect_in_child(void) {
  CHECK_FATES();
  EACH(i) GC_unregister_long_link((void **)&kept.links[i]);
  kept.count = 0;
  pthread_t worker = start_worker(hold_leaves, NULL);
  collect();
  CHECK_KEPT(&kept);
  finish_worker(worker);
}

CASE(the_child_of_a_threaded_parent_collects) {
  GC_set_handle_fork(1);
  EACH(i) roots[i] = leaf(&kept), leaf(&lost);
  pthread_t worker = start_worker(collect_repeatedly, NULL);
  CHECK_CMP(run_in_child(collect_in_child, NULL), ==, 0);
  finish_worker(worker);
}

CASE(the_program_may_run_the_fork_handlers_itself) {
  GC_set_handle_fork(-1);
  EACH(i) roots[i] = leaf(&kept), leaf(&lost);
  pthread_t worker = start_worker(collect_repeatedly, NULL);
  GC_atfork_prepare();
  pid_t child = fork();
  if (child == 0) {
    GC_atfork_child();
    collect_in_child();
    _exit(0);
  }
  GC_atfork_parent();
  int status;
  CHECK(waitpid(child, &status, 0) == child && status == 0);
  finish_worker(worker);
}

CASE(the_number_of_markers_can_be_limited) {
  GC_set_markers_count(1);
  GC_INIT();
  GC_allow_register_threads();
  GC_start_mark_threads();
  collect();
  CHECK_CMP(GC_get_parallel(), ==, 0);
}
