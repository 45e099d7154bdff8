// GC_do_blocking and GC_call_with_gc_active.
#include <poll.h>

#include "turns.h"

// A worker that holds the kept group while it runs a function blocked.
static void *hold_while(void *function) {
  GC_fn_type body = (GC_fn_type)function;
  void *held[COUNT];
  EACH(i) held[i] = leaf(&kept);
  CHECK(GC_do_blocking(body, opaque(held)) == held);
  opaque(held);
  return NULL;
}

CASE(older_frames_stay_roots) {
  pthread_t worker = start_worker(hold_while, (void *)hand_over);
  collect();
  CHECK_KEPT(&kept);
  finish_worker(worker);
}

static NOINLINE void *hold_in_registers(void *unused) {
  char *a = leaf(&kept), *b = leaf(&kept), *c = leaf(&kept), *d = leaf(&kept), *e = leaf(&kept);
  scrub_stack();
  GC_do_blocking(hand_over, NULL);
  __asm__ volatile("" : : "r"(a), "r"(b), "r"(c), "r"(d), "r"(e));
  return unused;
}

CASE(saved_registers_stay_roots) {
  pthread_t worker = start_worker(hold_in_registers, NULL);
  collect();
  CHECK_KEPT(&kept);
  finish_worker(worker);
}

static int pipe_ends[2];

// No flag restarts poll after a signal.
static void *poll_once(void *result) {
  struct pollfd readable = {pipe_ends[0], POLLIN, 0};
  sem_post(&ready);
  CHECK_CMP(poll(&readable, 1, -1), ==, 1);
  return result;
}

CASE(a_blocked_thread_is_not_interrupted) {
  CHECK(pipe(pipe_ends) == 0);
  pthread_t worker = start_worker(hold_while, (void *)poll_once);
  for (int i = 0; i < 20; i++) usleep(500), GC_gcollect();
  CHECK(write(pipe_ends[1], "", 1) == 1);
  finish_worker(worker);
}

static Watch inner;

static void *hold_and_block_again(void *result) {
  void *held[COUNT];
  EACH(i) held[i] = leaf(&inner);
  opaque(held);
  collect();
  hand_over(NULL);
  GC_do_blocking(hand_over, NULL);
  opaque(held);
  return result;
}

static void *reactivate(void *result) {
  CHECK(GC_call_with_gc_active(hold_and_block_again, result) == result);
  return hand_over(result);
}

CASE(active_and_blocked_stretches_nest) {
  pthread_t worker = start_worker(hold_while, (void *)reactivate);
  for (int stretch = 0; stretch < 2; stretch++) {
    collect();
    CHECK_KEPT(&inner);
    sem_post(&go);
    await(&ready);
  }
  collect();
  CHECK_KEPT(&kept);
  finish_worker(worker);
}

static void *allocate_and_check(void *result) {
  void *held[COUNT];
  EACH(i) held[i] = leaf(&kept);
  opaque(held);
  collect();
  CHECK_KEPT(&kept);
  opaque(held);
  return result;
}

CASE(activating_an_active_thread_is_a_plain_call) {
  GC_INIT();
  CHECK(GC_call_with_gc_active(allocate_and_check, &kept) == &kept);
}

static void *register_here(struct GC_stack_base *base, void *unused) {
  CHECK_CMP(GC_register_my_thread(base), ==, GC_SUCCESS);
  return unused;
}

static NOINLINE void register_deep_down(void) {
  char padding[64 * KIB];
  GC_call_with_stack_base(register_here, opaque(padding));
  opaque(padding);
}

static void *enter_from_above(void *unused) {
  register_deep_down();
  GC_call_with_gc_active(allocate_and_check, NULL);
  GC_unregister_my_thread();
  return unused;
}

CASE(activating_from_above_the_recorded_bottom_extends_it) {
  pthread_t thread;
  GC_INIT();
  GC_allow_register_threads();
  CHECK(pthread_create(&thread, NULL, enter_from_above, NULL) == 0 && pthread_join(thread, NULL) == 0);
}

static bool returned;

static void *note_return(void *unused) {
  GC_do_blocking(hand_over, NULL);
  __atomic_store_n(&returned, true, __ATOMIC_SEQ_CST);
  return unused;
}

static void release_during_marking(GC_EventType event) {
  if (event != GC_EVENT_POST_STOP_WORLD) return;
  sem_post(&go);
  usleep(20000);
  CHECK(!__atomic_load_n(&returned, __ATOMIC_SEQ_CST));
}

CASE(returning_waits_for_the_collection) {
  pthread_t worker = start_worker(note_return, NULL);
  GC_set_on_collection_event(release_during_marking);
  GC_gcollect();
  CHECK(GC_pthread_join(worker, NULL) == 0 && returned);
}

static void *fork_blocked(void *result) {
  pid_t child = fork();
  int status;
  if (child != 0) CHECK(waitpid(child, &status, 0) == child && status == 0);
  return child ? result : NULL;
}

CASE(forking_while_blocked) {
  pthread_t worker = start_worker(hand_over, NULL);
  bool in_child = !GC_do_blocking(fork_blocked, &worker);
  if (in_child) worker = start_worker(hand_over, NULL);
  allocate_and_check(NULL);
  finish_worker(worker);
}

// The padding puts the objects below where the thread blocked.
static void hold_deep_down(void *unused) {
  char padding[64 * KIB];
  void *(*volatile hold)(void *) = hold_leaves;
  hold(opaque(padding));
  opaque(unused);
}

static void *block_with_destructor(void *unused) {
  pthread_key_t key;
  CHECK(pthread_key_create(&key, hold_deep_down) == 0 && pthread_setspecific(key, &kept) == 0);
  return GC_do_blocking(hand_over, unused);
}

GLEANER_CASE(a_thread_cancelled_while_blocked_is_searched_in_its_destructors) {
  pthread_t worker = start_worker(block_with_destructor, NULL);
  CHECK(GC_pthread_cancel(worker) == 0);
  await(&ready);
  collect();
  CHECK_KEPT(&kept);
  CHECK(finish_worker(worker) == PTHREAD_CANCELED);
}
