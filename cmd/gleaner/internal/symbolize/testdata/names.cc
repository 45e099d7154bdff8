#include "trace.h"

volatile int calls;

namespace shop {
template <class T> struct Cart {
  __attribute__((always_inline)) void add(T) {
    trace();  // add
    calls = 1;
  }
};

static inline __attribute__((always_inline)) void fill() {
  Cart<long>().add(1);  // fill
}

static __attribute__((noinline)) void open(const char *, int n) {
  fill();  // open
  calls = n;
}
}  // namespace shop

int main(int argc, char **argv) {
  shop::open(argv[0], argc);  // main
  return 0;
}
