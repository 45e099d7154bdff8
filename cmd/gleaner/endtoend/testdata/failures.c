// Each case meets a failed allocation in one way. The argument names the case.
#define _GNU_SOURCE
#include <errno.h>
#include <pthread.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

#include "apart.h"

volatile int sink;

APART void use(void *block) { memset(block, 1, 1); }

APART int forgetful(void) {
  char *first = malloc(10);
  if (!first) return 1;
  use(first);
  char *second = calloc(1, 20); // second
  if (!second) return 1;
  use(second);
  free(first);
  free(second);
  return 0;
}

APART int trusting(void) {
  char *block = malloc(10); // trusting
  use(block);
  free(block);
  return 0;
}

APART void drop(void *block) { free(block); }

APART int twice(void) {
  char *first = malloc(10), *second = malloc(20);
  if (!second) drop(first);
  drop(first);
  drop(second);
  return 0;
}

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;

APART int keeps_lock(void) {
  pthread_mutex_lock(&lock);
  char *block = malloc(10);
  if (!block) return 1;
  drop(block);
  return pthread_mutex_unlock(&lock);
}

APART int stuck(void) {
  keeps_lock();
  pthread_mutex_lock(&lock);
  return pthread_mutex_unlock(&lock);
}

// Any failure that is not as glibc's crashes it.
APART int careful(void) {
  volatile int *volatile nowhere = NULL;
  for (int i = 0; i < 10000; i++) {
    char *block = malloc(100), *larger;
    if (!block && errno != ENOMEM) *nowhere = 1;
    if (!block) continue;
    *block = 'x';
    if ((larger = realloc(block, 5000))) block = larger;
    if (*block != 'x' || !(block = realloc(block, 8))) *nowhere = 1;
    drop(block);
  }
  void *aligned = &aligned;
  int error = posix_memalign(&aligned, 64, 10);
  if (error && (error != ENOMEM || aligned != &aligned)) *nowhere = 1;
  if (!error) drop(aligned);
  return 0;
}

APART void *or_exit(void *block) {
  if (!block) exit(1);
  return block;
}

APART int surrenders(void) {
  char *first = or_exit(malloc(10)), *second = or_exit(malloc(20)), *third = malloc(30);
  if (!third) abort();
  drop(first), drop(second), drop(third);
  return 0;
}

APART int always_leaks(void) {
  char *block = malloc(10);
  if (block) use(block);
  return 0;
}

APART int always_crashes(void) {
  drop(malloc(10));
  if (fork() == 0) raise(SIGSEGV);
  wait(NULL);
  return 0;
}

APART int echoes(void) {
  char text[16];
  ssize_t length = read(0, text, sizeof text);
  return length == 4 && write(1, text, 4) == 4 && write(2, text, 4) == 4 && write(3, text, 4) == 4 ? forgetful() : 0;
}

APART void *in_thread(void *unused) {
  forgetful();
  return unused;
}

APART int threaded(void) {
  pthread_t thread;
  return pthread_create(&thread, NULL, in_thread, NULL) || pthread_join(thread, NULL);
}

APART int forked(void) {
  if (fork() == 0) exit(trusting());
  wait(NULL);
  return 0;
}

static inline __attribute__((always_inline)) int merged(void) {
  char *first = malloc(30), *second = first ? malloc(40) : NULL;
  if (!second) return 1;
  drop(first), drop(second);
  return 0;
}

int main(int count, char **arguments) {
#define CASE(name) \
  if (count > 1 && strcmp(arguments[1], #name) == 0) return name();
  CASE(forgetful) CASE(trusting) CASE(twice) CASE(stuck) CASE(careful) CASE(surrenders) CASE(always_leaks)
  CASE(always_crashes) CASE(echoes) CASE(threaded) CASE(forked) CASE(merged)
  char *first = malloc(10), *second = first ? malloc(20) : NULL;
  if (!second) return 1;
  drop(first), drop(second);
  return 0;
}
