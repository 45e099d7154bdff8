// Chooses actions, and fills the time inside them.
#include <signal.h>
#include <stdarg.h>
#include <string.h>

#include "graph.h"

static const struct action *const common_actions[] = {
    &place_action, &register_action, &thread_action, &cancel_action, &fiber_action, &handler_action, &signal_action, &setgid_action,
    &wait_action, &interrupt_action, &fork_action, &exec_action, &dlopen_action, &stdio_action, &snapshot_action, NULL,
};

static struct choice {
  const struct action *action;
  size_t variant, weight;
} choices[128];
static size_t choice_count, total_weight;

atomic_uint_fast64_t progress;
__thread unsigned nesting;
__thread bool off_own_stack;

// A list names whole actions, such as "fiber", and single variants, such as "fiber.2".
static bool is_listed(const char *list, const struct choice *choice) {
  char name[64];
  size_t whole = strlen(choice->action->name), single = snprintf(name, sizeof name, "%s.%zu", choice->action->name, choice->variant);
  for (size_t length; *list; list += length + (list[length] == ',')) {
    length = strcspn(list, ",");
    if ((length == whole || length == single) && strncmp(list, name, length) == 0) return true;
  }
  return false;
}

static void choose_among(const struct action *const *actions) {
  for (const struct action *action; (action = *actions); actions++) {
    for (size_t variant = 0; variant < action->variants; variant++) {
      struct choice choice = {action, variant, 100 * action->weight / action->variants};
      if ((settings.only && !is_listed(settings.only, &choice)) || (settings.without && is_listed(settings.without, &choice))) continue;
      CHECK(choice_count < COUNT(choices));
      choices[choice_count++] = choice;
      total_weight += choice.weight;
    }
  }
}

void choose_actions(void) {
  choose_among(common_actions);
  choose_among(heap_actions);
  if (choice_count > 0) return;
  fprintf(stderr, "only= and without= leave no action\n");
  exit(2);
}

// The actions that this thread is inside, innermost first.
static __thread struct activity {
  const struct choice *choice;
  struct activity *outer;
} *activity;

void fail(const char *format, ...) {
  char text[1024];
  va_list arguments;
  va_start(arguments, format);
  int length = vsnprintf(text, sizeof text / 2, format, arguments);
  va_end(arguments);
  for (struct activity *a = activity; a; a = a->outer)
    length += snprintf(text + length, sizeof text - length, ", in %s.%zu", a->choice->action->name, a->choice->variant);
  dprintf(STDERR_FILENO, "%s (seed %lu)\n", text, settings.seed);
  abort();
}

static void run(const struct choice *choice) {
  sigset_t before = {0}, after = {0};
  pthread_sigmask(SIG_BLOCK, NULL, &before);
  struct activity current = {choice, activity};
  activity = &current;
  nesting++;
  choice->action->run(choice->variant);
  nesting--;
  progress++;
  pthread_sigmask(SIG_BLOCK, NULL, &after);
  if (memcmp(&before, &after, sizeof before) != 0) fail("the host can tell: its signal mask has changed");
  activity = current.outer;
}

void act_at_random(void) {
  const struct choice *choice = choices;
  for (size_t draw = below(total_weight); draw >= choice->weight; choice++) draw -= choice->weight;
  run(choice);
}

void tour_actions(void) {
  for (size_t i = 0; i < choice_count; i++) run(&choices[i]);
}

// The steps come last, and reuse what a collection has freed by mistake.
void meanwhile(void) {
  if (!settings.tour && nesting < DEEPEST_NESTING && one_in(3)) act_at_random();
  switch (below(settings.tour ? 3 : 16)) {
    case 0: heap_collect(); break;
    case 1:
    case 2: await_collection(); break;
  }
  take_steps(below(60));
}
