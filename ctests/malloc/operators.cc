// C++ allocates through the malloc family.
#include <cstdint>
#include <new>
#include <stdexcept>
#include <string>
#include <vector>

extern "C" {
#include "runs.h"
}

namespace shapes {
struct alignas(256) Wide {
  char bytes[256];
};

struct Counted {
  ~Counted() { USE(this); }
  int value;
};

struct alignas(64) CountedWide : Counted {};

NOINLINE void lose_objects() {
  USE(new Wide);
  USE(new std::vector<int>(10));
}
} // namespace shapes

static void leaks() { shapes::lose_objects(); }

static void clean() {
  static shapes::Counted *volatile arrays[3];
  arrays[0] = new shapes::Counted[3];
  arrays[1] = new shapes::Counted[0]; // points just past its block
  arrays[2] = new shapes::CountedWide[0];
  USE(arrays[0]);
  volatile size_t huge = SIZE_MAX / 4;
  CHECK(!new (std::nothrow) char[huge]);
  try {
    USE(new char[huge]);
    CHECK(!"new throws");
  } catch (const std::bad_alloc &) {
  }
}

int main(int argc, char **argv) {
  run runs[2] = {};
  runs[0].name = "leaks", runs[0].work = leaks, runs[0].valgrind = true;
  runs[0].direct = {256 + sizeof(std::vector<int>), 2}, runs[0].indirect = {40, 1};
  runs[0].prints[0] = " in operator new", runs[0].prints[1] = " in shapes::lose_objects()";
  runs[1].name = "clean", runs[1].work = clean, runs[1].also_collect = true;
  return do_runs(argc, argv, runs, COUNT(runs));
}
