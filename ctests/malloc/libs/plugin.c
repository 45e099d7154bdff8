// A library that the tests open and close. PLUGIN_PADDING gives each build frames of another size.
#include <stdlib.h>
#include <string.h>

static __thread void *volatile held;

void hold_in_thread(void *block) { held = block; }

void PLUGIN_FUNCTION(size_t size) {
  volatile char padding[PLUGIN_PADDING] = {0};
  void *block = malloc(size + (size_t)padding[0]);
  __asm__ volatile("" : : "r"(block));
}

// Frees the caller's block, and returns a copy that has been through libc's hands.
char *exchange_block(char *text) {
  char *copy = strdup(text);
  free(text);
  return realloc(copy, 5000);
}
