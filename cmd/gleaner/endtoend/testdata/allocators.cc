// Leaks through each allocating function, and frees one block twice.
#include <malloc.h>

#include <cstdio>
#include <cstdlib>
#include <cstring>
#include <map>
#include <new>
#include <string>

void *volatile passing;

namespace shop {
struct alignas(128) Shelf {
  template <typename Item>
  __attribute__((always_inline)) static void add(Item) {
    passing = new std::map<int, std::string>{{1, std::string(100, 'x')}};
  }
};
} // namespace shop

__attribute__((noinline)) static void cloned(int size) {
  passing = calloc(1, size);
  passing = nullptr;
}

int main() {
  char *text;
  void *aligned;
  cloned(12);
  passing = realloc(passing, 1);
  passing = realloc(malloc(1), 200);
  passing = posix_memalign(&aligned, 64, 2) ? nullptr : aligned;
  passing = aligned_alloc(64, 64);
  passing = valloc(5);
  passing = memalign(64, 6);
  passing = reallocarray(nullptr, 7, 1);
  passing = new int;
  passing = new int[5];
  passing = new (std::nothrow) long;
  passing = new shop::Shelf;
  passing = strdup("a copy");
  passing = asprintf(&text, "%d", 5) < 0 ? nullptr : text;
  shop::Shelf::add(1L);
  passing = new int;
  operator delete(passing);
  operator delete(passing);
  *(void *volatile *)&aligned = *(char *volatile *)&text = nullptr;
  passing = nullptr;
}
