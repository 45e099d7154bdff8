// A simulation's queue of events, as a leftist heap. Merging moves pointers about while the collector marks.
// One source runs under every policy: GLEANER_OPTIONS=barrier=baker ./events
#include <gc.h>
#include <gleaner.h>
#include <stdio.h>
#include <stdlib.h>

enum { PENDING = 10000, STEPS = 100000 };

struct event {
  struct event *left, *right;
  long time, rank;
};

static long rank_of(const struct event *queue) { return queue ? queue->rank : 0; }

static struct event *merge(struct event *a, struct event *b) {
  if (!a || !b) return a ? a : b;
  if (b->time < a->time) return merge(b, a);
  struct event *left = GLEANER_LOAD(a->left), *right = merge(GLEANER_LOAD(a->right), b);
  int swapped = rank_of(left) < rank_of(right);
  GLEANER_STORE(a->left, swapped ? right : left);
  GLEANER_STORE(a->right, swapped ? left : right);
  a->rank = 1 + rank_of(swapped ? left : right);
  return a;
}

static void fail(const char *why) {
  fprintf(stderr, "%s\n", why);
  exit(1);
}

static struct event *schedule(struct event *queue, long now) {
  struct event *event = GC_MALLOC(sizeof *event);
  if (!event) fail("out of memory");
  event->time = now + 1 + rand() % 1000000;
  event->rank = 1;
  return merge(queue, event);
}

int main(void) {
  static const char *const names[] = {"", "dijkstra", "steele", "yuasa", "hybrid", "abstract", "baker", "abstract_deletion"};
  int policy = gleaner_use_barrier(GLEANER_ANY_POLICY_WITH_LOADS);
  if (!policy) fail("the barrier is refused");

  struct event *queue = NULL; // a local variable needs no barrier
  long now = 0, handled = 0;
  for (int i = 0; i < PENDING; i++) queue = schedule(queue, now);
  for (; queue; handled++) {
    if (queue->time < now) fail("an event came out of order");
    now = queue->time;
    queue = merge(GLEANER_LOAD(queue->left), GLEANER_LOAD(queue->right));
    if (handled < STEPS) queue = schedule(queue, now);
  }
  if (handled != PENDING + STEPS) fail("events were lost");

  struct gleaner_cycle_stats stats;
  gleaner_get_cycle_stats(&stats, sizeof stats);
  printf("%-17s %ld events until %ld, %3zu cycles, %6zu records\n", names[policy], handled, now, stats.cycles, stats.records);
}
