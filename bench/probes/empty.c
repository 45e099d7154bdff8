// usage: empty ALLOCATIONS
// The least that a program linked with the collector can do.
#include <gc/gc.h>

int main(int argc, char **argv) {
  if (argc < 2 || argv[1][0] == '0') return 0;
  GC_INIT();
  return !GC_MALLOC(1);
}
