// usage: reading MIB THREADS
// Prints the rate at which the threads together read plain memory in order: the bound on marking.
#include <pthread.h>
#include <sys/mman.h>

#include "support.h"

static const size_t LEAST_READ = 4096 * MIB;

typedef uint64_t lanes __attribute__((vector_size(16)));

typedef struct {
  pthread_t thread;
  const volatile lanes *start;
  size_t count, passes;
  uint64_t checksum;
} reader;

static void *read_share(void *argument) {
  reader *self = argument;
  const volatile lanes *share = self->start;
  lanes sum = {0};
  for (size_t pass = 0; pass < self->passes; pass++)
    for (size_t i = 0; i + 4 <= self->count; i += 4) sum += (share[i] + share[i + 1]) + (share[i + 2] + share[i + 3]);
  self->checksum = sum[0] + sum[1];
  return NULL;
}

int main(int argc, char **argv) {
  require(argc == 3, "usage: reading MIB THREADS");
  size_t size = positive_argument(argv[1]) * MIB, threads = positive_argument(argv[2]);
  lanes *memory = mmap(NULL, size, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  require(memory != MAP_FAILED, "out of memory");
  madvise(memory, size, MADV_HUGEPAGE);
  memset(memory, 1, size);

  reader *readers = checked(calloc(threads, sizeof(reader)));
  size_t count = size / sizeof(lanes) / threads, passes = 1 + LEAST_READ / size;
  uint64_t start = nanoseconds(), checksum = 0;
  for (size_t i = 0; i < threads; i++) {
    readers[i] = (reader){.start = memory + i * count, .count = count, .passes = passes};
    require(pthread_create(&readers[i].thread, NULL, read_share, &readers[i]) == 0, "no thread");
  }
  for (size_t i = 0; i < threads; i++) {
    pthread_join(readers[i].thread, NULL);
    checksum += readers[i].checksum;
  }
  double took = nanoseconds() - start;
  print_checksum(checksum);
  printf("read-bytes-per-ns %f\n", size * passes / took);
}
