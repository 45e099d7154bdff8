// The only pointer is in a __thread variable or a pthread_setspecific value.
#include <limits.h>

#include "libs/holder.h"
#include "witness.h"

static __thread void *volatile in_program[20000];
static const struct holder *library;
static pthread_key_t key;
static hidden witness;

// A place is a way of keeping one pointer for the calling thread.
struct place {
  void (*put)(void);
  void *(*get)(void);
};

static const struct place *place;

static void put_in_program(void) { plant(&in_program[COUNT(in_program) - 1], witness); }

static void *get_from_program(void) { return in_program[COUNT(in_program) - 1]; }

static void put_in_library(void) { plant(library->thread_local_place(), witness); }

static void *get_from_library(void) { return *library->thread_local_place(); }

static CLEARS_REGISTERS void put_in_key(void) {
  CHECK(pthread_setspecific(key, reveal(witness)) == 0);
}

static void *get_from_key(void) { return pthread_getspecific(key); }

static void *hold_while_paused(void *unused) {
  place->put();
  scrub_stack();
  pause_here();
  CHECK(is_intact(place->get(), 1));
  return unused;
}

static void *hold_while_collecting(void *unused) {
  place->put();
  scrub_stack();
  churn();
  CHECK(is_intact(place->get(), 1));
  return unused;
}

static void *churn_during_pause(void *unused) {
  await_pause();
  churn();
  end_pause();
  return unused;
}

// The main thread and another each hold the pointer, while collecting and while the other collects.
static void try_place(void (*put)(void), void *(*get)(void)) {
  place = &(struct place){put, get};
  witness = new_witness(1);
  run_paused(hold_while_paused, churn);

  witness = new_witness(1);
  join_thread(start_thread(hold_while_collecting, NULL));

  witness = new_witness(1);
  hold_while_collecting(NULL);

  witness = new_witness(1);
  pthread_t collector = start_thread(churn_during_pause, NULL);
  hold_while_paused(NULL);
  join_thread(collector);
}

static void program_variable(void) { try_place(put_in_program, get_from_program); }

static void try_library(const struct holder *chosen) {
  library = chosen;
  try_place(put_in_library, get_from_library);
}

static void linked_library(void) { try_library(&holder); }

// The loader takes such a library's storage from malloc, when a thread first uses it.
static void opened_library(void) {
  churn();
  try_library(find_symbol(open_library("libopened.so"), "holder"));
}

static void opened_library_with_static_tls(void) {
  churn();
  try_library(find_symbol(open_library("libinitialexec.so"), "holder"));
}

static void *wait_then_hold(void *unused) {
  pause_here();
  return hold_while_paused(unused);
}

static void library_opened_after_the_thread_began(void) {
  place = &(struct place){put_in_library, get_from_library};
  pthread_t thread = start_thread(wait_then_hold, NULL);
  await_pause();
  churn();
  library = find_symbol(open_library("libopened.so"), "holder");
  witness = new_witness(1);
  end_pause();
  await_pause();
  churn();
  end_pause();
  join_thread(thread);
}

static void try_key(int keys_made) {
  for (int i = 0; i < keys_made; i++) CHECK(pthread_key_create(&key, NULL) == 0);
  try_place(put_in_key, get_from_key);
}

static void first_key(void) { try_key(1); }

// glibc keeps the values of all but the first 32 keys in memory from malloc.
static void late_key(void) { try_key(PTHREAD_KEYS_MAX / 2); }

static void pause_in_destructor(void *value) {
  pause_here();
  CHECK(is_intact(value, 1));
}

static void *exit_with_key_set(void *unused) {
  CHECK(pthread_setspecific(key, make_witness(1)) == 0);
  return unused;
}

static void value_in_a_destructor(void) {
  churn();
  CHECK(pthread_key_create(&key, pause_in_destructor) == 0);
  run_paused(exit_with_key_set, churn);
}

static void allocate_in_every_round(void *value) {
  void *held = make_witness(2);
  churn();
  CHECK(is_intact(value, 1) && is_intact(held, 2));
  pthread_setspecific(key, value);
}

static void allocation_in_destructors(void) {
  churn();
  CHECK(pthread_key_create(&key, allocate_in_every_round) == 0);
  for (int i = 0; i < 3; i++) join_thread(start_thread(exit_with_key_set, NULL));
  churn();
  verify_heap();
}

MAIN(CASE(program_variable), CASE(linked_library), CASE(opened_library), CASE(opened_library_with_static_tls),
     CASE(library_opened_after_the_thread_began), CASE(first_key), CASE(late_key), CASE(value_in_a_destructor),
     CASE(allocation_in_destructors))
