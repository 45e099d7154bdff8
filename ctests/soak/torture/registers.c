// Actions that hold a parcel in one register, or below the stack pointer, until a collection has run.
#include "graph.h"

#ifdef __aarch64__
#include "registers_arm64.h"
#else
#include "registers_amd64.h"
#endif

static void hold_in_register(size_t variant) {
  void *volatile local;
  uint64_t identity = random_word();
  plant_parcel(&local, identity);
  ask_for_collection();
  holders[variant % usable_holders()](&local);
  take_steps(below(30));
  finish_parcel(local, identity);
}

const struct action register_action = {"register", hold_in_register, COUNT(holders), 8};
