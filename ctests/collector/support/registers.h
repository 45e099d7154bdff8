// What the tests of each processor's registers share. It follows their assembly and its variables.
static void check_words(size_t count) {
  for (size_t i = 0; i < count; i++) {
    if (!is_intact((void *)words[i], i)) fprintf(stderr, "word %zu was lost\n", i);
    CHECK(is_intact((void *)words[i], i));
  }
}

static void *call(void *function) {
  ((void (*)(void))function)();
  return NULL;
}

static void collect_during(void (*spin)(void), size_t count) {
  new_crowd(words);
  pthread_t thread = start_thread(call, spin);
  while (!loaded) sched_yield();
  churn();
  released = 1;
  join_thread(thread);
  check_words(count);
}

static void collect_inside(void *function, long calls, size_t count) {
  new_crowd(words);
  callee = function;
  calls_left = calls;
  size_t before = GC_get_gc_no();
  call_holding_saved_registers();
  CHECK_CMP(GC_get_gc_no(), >, before);
  churn();
  check_words(count);
}
