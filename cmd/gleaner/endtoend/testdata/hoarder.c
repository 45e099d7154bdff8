// Keeps memory under a global, a thread-local variable and a thread's stack, and takes two snapshots.
#define _GNU_SOURCE
#include <gleaner.h>
#include <pthread.h>
#include <stdlib.h>

#ifdef COLLECTED
#include <gc.h>
#define malloc GC_malloc
#endif

struct entry {
    struct entry *next;
    char *text;
};

struct {
    long hits;
    struct entry **buckets;
} cache;
struct entry *history;
__thread struct entry *scratch;

static pthread_barrier_t turn;

__attribute__((noinline)) static void push(struct entry **list, int count, size_t text_size) {
    while (count-- > 0) {
        struct entry *entry = malloc(sizeof *entry); // entry
        *entry = (struct entry){*list, malloc(text_size)}; // text
        *list = entry;
    }
}

static void *work(void *unused) {
    struct entry *jobs = NULL;
    pthread_setname_np(pthread_self(), "worker");
    push(&jobs, 1000, 500);
    pthread_barrier_wait(&turn);
    pthread_barrier_wait(&turn);
    return unused;
}

int main(int argc, char **argv) {
    enum { buckets = 1000 };
    pthread_t worker;
    pthread_barrier_init(&turn, NULL, 2);
    pthread_create(&worker, NULL, work, NULL);
    cache.buckets = malloc(buckets * sizeof *cache.buckets); // buckets
    for (int i = 0; i < buckets; i++) {
        cache.buckets[i] = NULL;
        push(&cache.buckets[i], 4, 1000);
    }
    push(&scratch, 1000, 200);
    pthread_barrier_wait(&turn);
    for (int i = 1; i < argc; i++) {
        push(&history, 300, 100); // history
        if (gleaner_snapshot(argv[i]) != 0)
            return 1;
    }
    pthread_barrier_wait(&turn);
    return pthread_join(worker, NULL);
}
