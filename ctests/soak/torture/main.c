// Reads the command line, and runs the workers or the tour.
#include <limits.h>
#include <string.h>

#include "graph.h"

static const char usage[] =
    "usage: %s [SETTING=VALUE]...\n"
    "  seed=N        decides all that is drawn\n"
    "  steps=N       how many actions the workers draw in all\n"
    "  nodes=N       the size of the graph at the start\n"
    "  only=A,B      draws only these actions; A.2 is one variant of A\n"
    "  without=A,B   draws all but these\n"
    "  barrier=1     uses the store barrier, with the policy in GLEANER_OPTIONS\n"
    "  leak=1        leaves blocks for the leak check at exit to find\n"
    "  tour=1        does each action once, and expects the fault injector\n";

enum { MOST_WORKERS = 6 };

struct settings settings = {.seed = 1, .steps = 1000, .nodes = 2000};
char program_path[PATH_MAX];
volatile bool calls_may_fail = true;
__thread volatile int inside_library;

void excuse_failure(const char *file, int line, const char *condition) {
  if (!calls_may_fail) fail("%s:%d: failed: %s (%s)", file, line, condition, strerror(errno));
}

static const char *value_of(const char *word, const char *name) {
  size_t length = strlen(name);
  return strncmp(word, name, length) == 0 && word[length] == '=' ? word + length + 1 : NULL;
}

static bool read_number(const char *word, const char *name, uint64_t *number) {
  const char *value = value_of(word, name);
  char *end;
  if (!value) return false;
  *number = strtoull(value, &end, 10);
  return *value && !*end;
}

static bool read_switch(const char *word, const char *name, bool *on) {
  uint64_t number;
  return read_number(word, name, &number) && (*on = number, true);
}

static bool read_list(const char *word, const char *name, const char **list) { return value_of(word, name) && (*list = value_of(word, name)); }

static bool read_setting(const char *word) {
  struct settings *s = &settings;
  return read_number(word, "seed", &s->seed) || read_number(word, "steps", &s->steps) || read_number(word, "nodes", &s->nodes) ||
         read_list(word, "only", &s->only) || read_list(word, "without", &s->without) || read_switch(word, "barrier", &s->barrier) ||
         read_switch(word, "leak", &s->leak) || read_switch(word, "tour", &s->tour);
}

static size_t steps_per_worker;

static void *work(void *seed) {
  seed_random((uintptr_t)seed);
  start_receiving_signals();
  for (size_t i = 0; i < steps_per_worker; i++) {
    take_steps(below(200));
    act_at_random();
  }
  stop_receiving_signals();
  return NULL;
}

static void check_all(void) {
  await_detached_threads();
  await_collection();
  heap_check_finds_garbage();
  take_steps(1000);
  check_graph();
}

// This thread is one of the workers. Some runs end with a collection under way.
static void *conduct(void *seed) {
  seed_random((uintptr_t)seed);
  pthread_t others[MOST_WORKERS];
  size_t other_count = 1 + below(MOST_WORKERS - 1);
  steps_per_worker = settings.steps / (other_count + 1);
  for (size_t i = 0; i < other_count; i++) CHECK(pthread_create(&others[i], NULL, work, (void *)random_word()) == 0);
  work((void *)random_word());
  for (size_t i = 0; i < other_count; i++) CHECK(pthread_join(others[i], NULL) == 0);
  check_all();
  if (!settings.leak && one_in(2)) ask_for_collection();
  exit(0);
}

// The lines tell the injector how far the tour came.
static void announce(const char *line) { CHECK(write(STDOUT_FILENO, line, strlen(line)) > 0); }

// Calls fail during the tour and at exit. Between the two, all must work again.
static void tour(void) {
  start_receiving_signals();
  tour_actions();
  stop_receiving_signals();
  await_detached_threads();
  await_collection();
  calls_may_fail = false;
  start_collector();
  check_all();
  announce("recovered\n");
  calls_may_fail = true;
  IN_LIBRARY(exit(0));
}

int main(int count, char **words) {
  if (count == 2 && strcmp(words[1], "exit") == 0) return 0; // what the actions exec
  for (int i = 1; i < count; i++)
    if (!read_setting(words[i])) return fprintf(stderr, usage, words[0]), 2;
  CHECK(readlink("/proc/self/exe", program_path, sizeof program_path - 1) > 0);
  calls_may_fail = settings.tour;
  seed_random(settings.seed);
  choose_actions();
  install_handlers();
  heap_start();
  if (settings.tour) announce("started\n");
  build_graph(settings.nodes);
  heap_collect(); // while there is only one thread
  start_collector();
  if (settings.tour) tour();
  if (!one_in(4)) conduct((void *)random_word());
  pthread_t conductor;
  CHECK(pthread_create(&conductor, NULL, conduct, (void *)random_word()) == 0);
  pthread_exit(NULL);
}
