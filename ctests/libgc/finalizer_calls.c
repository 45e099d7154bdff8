// Registering finalizers, and when and where they run.
#include <setjmp.h>

#include "watch.h"

static int calls, other_calls;

static NOINLINE void abandon(GC_finalization_proc finalizer, void *data) {
  EACH(i) GC_register_finalizer_no_order(GC_malloc(24), finalizer, data, NULL, NULL);
}

CASE(registering_returns_the_previous_finalizer) {
  GC_finalization_proc previous = count_call;
  void *data = &data, *object = roots[0] = GC_malloc(8);
  GC_register_finalizer(object, count_call, &calls, &previous, &data);
  CHECK(!previous && !data);
  GC_register_finalizer_no_order(object, count_call, &other_calls, &previous, &data);
  CHECK(previous == count_call && data == &calls);
  GC_register_finalizer_ignore_self(object, NULL, NULL, &previous, &data);
  CHECK(previous == count_call && data == &other_calls);
  GC_register_finalizer(object, NULL, NULL, &previous, &data);
  CHECK(!previous && !data);
}

CASE(only_the_last_finalizer_runs) {
  EACH(i) {
    void *replaced = GC_malloc(8), *removed = GC_malloc(8);
    GC_register_finalizer(replaced, count_call, &other_calls, NULL, NULL);
    GC_register_finalizer(replaced, count_call, &calls, NULL, NULL);
    GC_register_finalizer(removed, count_call, &other_calls, NULL, NULL);
    GC_register_finalizer(removed, NULL, NULL, NULL, NULL);
  }
  collect();
  CHECK_MOST(calls);
  CHECK(calls <= COUNT && other_calls == 0);
}

CASE(addresses_outside_the_heap_are_ignored) {
  GC_INIT();
  GC_finalization_proc previous = count_call;
  GC_register_finalizer(&calls, count_call, &calls, NULL, NULL);
  GC_register_finalizer(&calls, count_call, &calls, &previous, NULL);
  collect();
  CHECK(!previous && calls == 0);
}

static void expect_tag(void *object, void *counter) {
  CHECK((char *)object == (char *)GC_base(object) + 1);
  count_call(object, counter);
}

CASE(a_tagged_address_is_handed_back) {
  GC_set_all_interior_pointers(0);
  GC_INIT();
  GC_register_displacement(1);
  EACH(i) {
    roots[i] = (char *)GC_malloc(16) + 1;
    GC_register_finalizer_no_order(roots[i], expect_tag, &calls, NULL, NULL);
  }
  collect();
  CHECK_CMP(calls, ==, 0);
  drop_roots();
  collect();
  CHECK_MOST(calls);
}

static void check_data(void *object, void *data) {
  churn(8 * KIB);
  CHECK(filled_with(data, 0x5a, LEAF_BYTES));
  count_call(object, &calls);
}

CASE(the_data_is_a_root_until_the_finalizer_has_run) {
  GC_set_no_dls(1); // the tables must not depend on static data being searched
  GC_set_finalize_on_demand(1);
  GC_INIT();
  GC_clear_roots();
  void **objects = GC_malloc_uncollectable(COUNT * sizeof *objects);
  EACH(i) GC_register_finalizer(objects[i] = GC_malloc(8), check_data, leaf(&kept), NULL, NULL);
  collect();
  CHECK_KEPT(&kept);
  GC_free(objects);
  collect();
  CHECK_KEPT(&kept);
  CHECK_MOST(GC_invoke_finalizers());
  collect();
  CHECK_LOST(&kept);
}

static void collect_inside(void *object, void *data) {
  if (calls++ < 5) collect();
  CHECK(filled_with(object, 0x5a, LEAF_BYTES) && filled_with(data, 0x5a, LEAF_BYTES));
}

CASE(a_finalizer_may_collect) {
  EACH(i) GC_register_finalizer(leaf(&lost), collect_inside, leaf(&kept), NULL, NULL);
  collect();
  CHECK_MOST(calls);
}

static void resurrect(void *object, void *unused) {
  (void)unused;
  roots[calls++] = object;
  GC_register_finalizer(object, count_call, &other_calls, NULL, NULL);
}

CASE(a_finalizer_may_resurrect_and_register_again) {
  EACH(i) GC_register_finalizer(leaf(&kept), resurrect, NULL, NULL, NULL);
  collect();
  collect();
  CHECK_MOST(calls);
  CHECK_KEPT(&kept);
  CHECK_CMP(other_calls, ==, 0);
  drop_roots();
  collect();
  CHECK_MOST(other_calls);
}

static void rearm(void *object, void *counter) {
  count_call(object, counter);
  GC_register_finalizer_no_order(object, rearm, counter, NULL, NULL);
}

CASE(a_rearmed_object_runs_after_each_collection) {
  abandon(rearm, &calls);
  for (int i = 0; i < 10; i++) {
    calls = 0;
    collect_once();
    CHECK_MOST(calls);
  }
}

static void expect_thread(void *object, void *thread) {
  CHECK(pthread_equal(pthread_self(), (pthread_t)thread));
  count_call(object, &calls);
}

CASE(allocation_runs_finalizers_on_its_own_thread) {
  abandon(expect_thread, (void *)pthread_self());
  scrub_stack();
  for (GC_word start = GC_get_gc_no(); GC_get_gc_no() < start + 4;) churn(64 * KIB);
  CHECK_MOST(calls);
}

static void allocate_inside(void *object, void *unused) {
  static int depth;
  (void)unused;
  CHECK_CMP(++depth, <, 20);
  churn(256 * KIB);
  count_call(object, &calls);
  depth--;
}

CASE(nesting_is_throttled) {
  abandon(allocate_inside, NULL);
  collect();
  CHECK_MOST(calls);
}

static void notify(void) {
  other_calls++;
  CHECK(GC_malloc_uncollectable(8)); // so the lock is not held
}

CASE(on_demand) {
  GC_set_finalize_on_demand(1);
  GC_set_finalizer_notifier(notify);
  collect();
  CHECK(!GC_should_invoke_finalizers() && other_calls == 0);
  abandon(count_call, &calls);
  GC_word start = GC_get_gc_no();
  collect();
  CHECK(GC_should_invoke_finalizers() && calls == 0 && other_calls > 0);
  CHECK_CMP(other_calls, <=, GC_get_gc_no() - start);
  int ran = GC_invoke_finalizers();
  CHECK_MOST(ran);
  CHECK(calls == ran && !GC_should_invoke_finalizers() && GC_invoke_finalizers() == 0);
}

static void *invoke(void *ran) {
  *(int *)ran = GC_invoke_finalizers();
  return NULL;
}

CASE(threads_share_the_queue) {
  GC_set_finalize_on_demand(1);
  for (int i = 0; i < 500; i++) abandon(count_call, &calls);
  collect_once();
  pthread_t threads[4];
  int ran[4];
  for (int i = 0; i < 4; i++) CHECK(GC_pthread_create(&threads[i], NULL, invoke, &ran[i]) == 0);
  for (int i = 0; i < 4; i++) CHECK(GC_pthread_join(threads[i], NULL) == 0);
  CHECK_CMP(ran[0] + ran[1] + ran[2] + ran[3], ==, calls);
  CHECK(calls > 499 * COUNT && calls <= 500 * COUNT);
}

static void note_awaiting(void *object) {
  CHECK(GC_size(object) == 32);
  other_calls++;
}

CASE(queueing_is_announced) {
  GC_set_finalize_on_demand(1);
  GC_set_await_finalize_proc(note_awaiting);
  abandon(count_call, &calls);
  collect();
  CHECK_MOST(other_calls);
  CHECK_CMP(GC_invoke_finalizers(), ==, other_calls);
}

CASE(uncollectable_objects_are_not_finalized) {
  EACH(i) GC_register_finalizer(GC_malloc_uncollectable(8), count_call, &calls, NULL, NULL);
  collect();
  CHECK_CMP(calls, ==, 0);
}

static jmp_buf escape;

static void jump_out(void *object, void *counter) {
  count_call(object, counter);
  if (calls == 1) longjmp(escape, 1);
}

CASE(a_finalizer_may_jump_out) {
  GC_set_finalize_on_demand(1);
  abandon(jump_out, &calls);
  collect_once();
  if (!setjmp(escape)) GC_invoke_finalizers();
  CHECK_CMP(calls, ==, 1);
  collect();
  GC_invoke_finalizers();
  CHECK_MOST(calls);
}

static void always_jump_out(void *object, void *counter) {
  count_call(object, counter);
  longjmp(escape, 1);
}

GLEANER_CASE(jumping_out_is_not_taken_for_nesting) {
  abandon(always_jump_out, &calls);
  for (volatile int round = 0; round < 50; round++)
    if (!setjmp(escape)) collect_once();
  CHECK_CMP(calls, ==, 50);
}
