// A program that knows nothing of Gleaner. "forget" frees nothing, and "leak" loses three blocks of 77 bytes.
#include <pthread.h>
#include <sys/mman.h>
#include <sys/resource.h>

#include "check.h"

enum { THREADS = 3, LENGTH = 2000, ROUNDS = 100, PAYLOAD = 1000, LEAKED = 77 };

struct node {
  struct node *next;
  long number;
  char payload[PAYLOAD];
};

static struct node *in_data, **in_mapping;
static __thread struct node *in_storage;

static struct node *new_list(void) {
  struct node *list = NULL;
  for (long i = 0; i < LENGTH; i++) {
    struct node *node = calloc(1, sizeof *node);
    CHECK(node && node->number == 0 && node->payload[PAYLOAD - 1] == 0);
    node->next = list, node->number = i, node->payload[PAYLOAD - 1] = 1;
    list = node;
  }
  return list;
}

static void check_list(const struct node *list) {
  for (long i = LENGTH - 1; i >= 0; i--, list = list->next) CHECK(list && list->number == i && list->payload[PAYLOAD - 1]);
}

static void *forget(void *unused) {
  struct node *on_stack = new_list();
  in_storage = new_list();
  for (int round = 0; round < ROUNDS; round++) check_list(new_list());
  check_list(on_stack);
  check_list(in_storage);
  return unused;
}

static void *leak(void *unused) {
  CHECK(malloc(LEAKED));
  return unused;
}

int main(int argc, char **argv) {
  CHECK(argc == 2);
  // Most of this is never touched, and a check must not read it all.
  const size_t reserved = (size_t)6 << 30;
  in_mapping = mmap(NULL, reserved, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
  CHECK(in_mapping != MAP_FAILED);
  in_data = new_list(), *in_mapping = new_list();
  pthread_t threads[THREADS];
  for (int i = 0; i < THREADS; i++) CHECK(pthread_create(&threads[i], NULL, strcmp(argv[1], "leak") ? forget : leak, NULL) == 0);
  for (int i = 0; i < THREADS; i++) CHECK(pthread_join(threads[i], NULL) == 0);
  check_list(in_data);
  check_list(*in_mapping);
  struct rusage usage;
  const long allocated_kib = (long)THREADS * ROUNDS * LENGTH * sizeof(struct node) / 1024;
  CHECK(getrusage(RUSAGE_SELF, &usage) == 0);
  CHECK_CMP(usage.ru_maxrss, <, allocated_kib / 2);
}
