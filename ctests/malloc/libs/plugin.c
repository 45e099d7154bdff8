// A library that the tests open and close. PLUGIN_PADDING gives each build frames of another size.
#include <stdlib.h>

static __thread void *volatile held;

void hold_in_thread(void *block) { held = block; }

void PLUGIN_FUNCTION(size_t size) {
  volatile char padding[PLUGIN_PADDING] = {0};
  void *block = malloc(size + (size_t)padding[0]);
  __asm__ volatile("" : : "r"(block));
}
