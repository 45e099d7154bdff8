// Holds objects only in data, in bss, in thread-local storage and on another thread's stack, and loses others.
#include <gc.h>
#include <pthread.h>
#include <stdio.h>

enum { IN_DATA, IN_BSS, IN_TLS, ON_STACK, PLACES, LOST = 100 };

static void *volatile in_data = (void *)1, *volatile in_bss;
static __thread void *volatile in_tls;
static void **links; // one for each object, cleared when that is collected
static pthread_barrier_t barrier;

static __attribute__((noinline)) void fill(void *volatile *place, int index) {
  *place = GC_MALLOC(64);
  links[index] = (void *)GC_HIDE_POINTER(*place);
  GC_general_register_disappearing_link(&links[index], *place);
}

static void *hold(void *unused) {
  void *volatile on_stack;
  fill(&on_stack, ON_STACK), fill(&in_tls, IN_TLS);
  pthread_barrier_wait(&barrier), pthread_barrier_wait(&barrier);
  return unused;
}

int main(void) {
  GC_INIT();
  links = GC_MALLOC_ATOMIC((PLACES + LOST) * sizeof *links);
  pthread_t thread;
  pthread_barrier_init(&barrier, NULL, 2);
  pthread_create(&thread, NULL, hold, NULL);
  fill(&in_data, IN_DATA), fill(&in_bss, IN_BSS);
  void *volatile briefly;
  for (int i = PLACES; i < PLACES + LOST; i++) fill(&briefly, i);
  pthread_barrier_wait(&barrier);
  GC_gcollect();
  int kept = 0, lost = 0;
  for (int i = 0; i < PLACES + LOST; i++) i < PLACES ? (kept += links[i] != NULL) : (lost += links[i] == NULL);
  pthread_barrier_wait(&barrier);
  pthread_join(thread, NULL);
  if (kept == PLACES && lost > LOST / 2) return puts("all were kept") < 0;
  return printf("%d of %d were kept, and %d of %d collected\n", kept, PLACES, lost, LOST), 1;
}
