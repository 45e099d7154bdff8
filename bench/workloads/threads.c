// Four threads build lists of mixed sizes, and hand some to each other through shared slots.
#include <pthread.h>
#include <stdatomic.h>

#include "support.h"

enum { THREADS = 4, MESSAGES = 100000, SLOTS = 20000, SHARE_EVERY = 8, MAX_PARTS = 40, MAX_WORDS = 12 };

typedef struct part {
  struct part *next;
  uint64_t count, words[];
} part;

static _Atomic(part *) *slots;

static part *compose(uint64_t *random) {
  part *message = NULL;
  for (int left = 1 + random_below(random, MAX_PARTS); left > 0; left--) {
    uint64_t count = 1 + random_below(random, MAX_WORDS);
    part *added = checked(GC_MALLOC(sizeof(part) + count * sizeof(uint64_t)));
    *added = (part){message, count};
    added->words[count - 1] = random_below(random, 1000);
    message = added;
  }
  return message;
}

static uint64_t digest(const part *message) {
  uint64_t checksum = 0;
  for (; message; message = message->next) checksum = mix(checksum, message->words[message->count - 1]);
  return checksum;
}

// Each message is digested once by some thread, so the sum does not depend on the schedule.
static void *work(void *seed) {
  uint64_t random = (uintptr_t)seed, sum = 0;
  for (int i = 0; i < MESSAGES; i++) {
    part *message = compose(&random);
    if (i % SHARE_EVERY == 0) message = atomic_exchange(&slots[random_below(&random, SLOTS)], message);
    sum += digest(message);
  }
  return (void *)sum;
}

int main(void) {
  GC_INIT();
  slots = NEW_ARRAY(_Atomic(part *), SLOTS);
  pthread_t threads[THREADS];
  for (uintptr_t i = 0; i < THREADS; i++) require(pthread_create(&threads[i], NULL, work, (void *)i) == 0, "no thread");
  uint64_t checksum = 0;
  for (int i = 0; i < THREADS; i++) {
    void *sum;
    pthread_join(threads[i], &sum);
    checksum += (uintptr_t)sum;
  }
  for (int i = 0; i < SLOTS; i++) checksum += digest(slots[i]);
  print_checksum(checksum);
}
