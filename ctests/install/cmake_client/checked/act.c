// Prints its arguments, and does what they say.
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static void *volatile block;

int main(int count, char **words) {
  for (int i = 1; i < count; i++) {
    printf("<%s>", words[i]);
    for (int blocks = strcmp(words[i], "leak") ? 0 : 10; blocks > 0; blocks--) block = malloc(100);
    if (strcmp(words[i], "fail") == 0) return 1;
    if (strcmp(words[i], "die") == 0) raise(SIGKILL);
  }
}
