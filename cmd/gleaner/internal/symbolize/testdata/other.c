// A second unit. The linker may discard `unused`, whose debug information then covers addresses from 0.
volatile int sink;

int first_unit(int n) { return n + 1; }

#define TEN(x) x x x x x x x x x x
void unused(void) { TEN(TEN(TEN(sink++;))) }
