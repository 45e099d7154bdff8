// The other tests can fail: a witness that nothing points at is seen to be lost.
#include "witness.h"

static void crowd_is_lost(void) {
  hidden crowd[CROWD];
  new_crowd(crowd);
  churn();
  CHECK_RECLAIMED(crowd);
}

// malloc's memory is not scanned, so planting there leaves only the copies that a test must not have.
static void *planted_witness_is_lost(void *unused) {
  void *volatile *place = malloc(sizeof *place);
  plant(place, new_witness(1));
  pause_here();
  CHECK(!is_intact(*place, 1));
  return unused;
}

static void lost_by_another_thread(void) { run_paused(planted_witness_is_lost, churn); }

static void lost_by_the_collecting_thread(void) {
  void *volatile *place = malloc(sizeof *place);
  make_garbage(KIB);
  plant(place, new_witness(1));
  churn();
  CHECK(!is_intact(*place, 1));
}

// A paused thread keeps the block that it allocates from, so only poison shows a loss there.
MAIN(CASE(crowd_is_lost), CASE(lost_by_another_thread, .env = {"GLEANER_OPTIONS=poison=1"}),
     CASE(lost_by_the_collecting_thread))
