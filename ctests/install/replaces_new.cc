// Succeeds if the global new gives the collector's memory, and throws when there is none.
#include <gc/gc_cpp.h>

#include <vector>

int main() {
  GC_INIT();
  GC_set_warn_proc(GC_ignore_warn_proc);
  std::vector<int> numbers(100);
  try {
    numbers.reserve(numbers.max_size());
  } catch (const std::bad_alloc &) {
    return !GC_base(numbers.data());
  }
  return 1;
}
