// A library that holds pointers and knows nothing of the collector. It is built under several names.
#include "holder.h"

static void *volatile initialised[2] = {(void *)1};
static void *volatile zeroed[1000];
static __thread void *volatile per_thread;

static void *volatile *data(void) { return &initialised[1]; }

static void *volatile *bss(void) { return zeroed; }

static void *volatile *thread_local_place(void) { return &per_thread; }

static int start(pthread_t *thread, void *(*run)(void *)) { return pthread_create(thread, NULL, run, NULL); }

const struct holder holder = {data, bss, thread_local_place, start};
