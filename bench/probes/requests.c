// usage: requests LIVE_MIB
// Serves small requests over a table of accounts, and times each as the program sees it. A request
// copies a few accounts, and now and then stores one back. There are no barrier calls.
#include "support.h"

// An entry takes a 48-byte slot and its note an 80-byte one.
enum { ENTRIES = 8, NOTE = 72, ACCOUNT_BYTES = ENTRIES * (48 + 80) };
enum { READS = 4, STORE_EVERY = 50, TURNOVERS = 4, LEAST_REQUESTS = 500000 };

typedef struct entry {
  struct entry *next;
  char *note;
  uint64_t amount, date;
} entry;

// Counts of durations, in buckets that are 1/64 of a power of two wide.
enum { STEP_BITS = 6, STEPS = 1 << STEP_BITS };
static uint32_t histogram[64 * STEPS];

static void record(uint64_t duration) {
  int shift = duration < 2 * STEPS ? 0 : 63 - __builtin_clzll(duration) - STEP_BITS;
  histogram[shift * STEPS + (duration >> shift)]++;
}

static uint64_t duration_of_rank(size_t rank) {
  size_t bucket = 0;
  for (size_t seen = histogram[0]; seen <= rank;) seen += histogram[++bucket];
  int shift = bucket < 2 * STEPS ? 0 : bucket / STEPS - 1;
  return (bucket - shift * STEPS) << shift;
}

static entry *new_entry(entry *next, uint64_t amount, const char *note) {
  entry *added = NEW(entry);
  *added = (entry){next, memcpy(NEW_BYTES(NOTE), note, NOTE), amount, next ? next->date + 1 : 0};
  return added;
}

static entry *open_account(uint64_t number) {
  static const char note[NOTE] = "opened";
  entry *account = NULL;
  for (int i = 0; i < ENTRIES; i++) account = new_entry(account, number + i, note);
  return account;
}

static uint64_t serve(entry **accounts, size_t count, uint64_t *random) {
  uint64_t reply = 0;
  for (int i = 0; i < READS; i++) {
    entry **account = &accounts[random_below(random, count)], *copy = NULL;
    for (entry *old = *account; old; old = old->next) {
      copy = new_entry(copy, old->amount + 1, old->note);
      reply += copy->amount + copy->note[0];
    }
    if (i == 0 && random_below(random, STORE_EVERY) == 0) *account = copy;
  }
  return reply;
}

int main(int argc, char **argv) {
  require(argc == 2, "usage: requests LIVE_MIB");
  size_t count = positive_argument(argv[1]) * MIB / ACCOUNT_BYTES;
  GC_INIT();
  entry **accounts = NEW_ARRAY(entry *, count);
  for (size_t i = 0; i < count; i++) accounts[i] = open_account(i);

  // The requests allocate the live data several times over, so that they meet full collections.
  size_t requests = count * TURNOVERS / READS;
  if (requests < LEAST_REQUESTS) requests = LEAST_REQUESTS;
  uint64_t random = 1, checksum = 0, longest = 0, start = nanoseconds(), last = start;
  for (size_t i = 0; i < requests; i++) {
    checksum = mix(checksum, serve(accounts, count, &random));
    uint64_t now = nanoseconds();
    record(now - last);
    if (now - last > longest) longest = now - last;
    last = now;
  }
  print_checksum(checksum);
  printf("median-ns %" PRIu64 "\np99-ns %" PRIu64 "\n", duration_of_rank(requests / 2), duration_of_rank(requests / 100 * 99));
  printf("longest-ns %" PRIu64 "\ntotal-ns %" PRIu64 "\n", longest, last - start);
}
