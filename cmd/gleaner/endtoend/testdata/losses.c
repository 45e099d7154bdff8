// Each case loses blocks in one way. The argument names the case.
#define _GNU_SOURCE
#include <errno.h>
#include <linux/filter.h>
#include <linux/seccomp.h>
#include <pthread.h>
#include <setjmp.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/syscall.h>
#include <sys/wait.h>
#include <unistd.h>

#include "apart.h"

struct job {
  long id;
  char *name;
  struct job *next, *previous;
};

struct queue {
  pthread_mutex_t lock;
  struct job *first;
};

struct reader {
  int line;
  char *buffer;
};

char *setting;
__thread char *scratch;
struct queue pending = {PTHREAD_MUTEX_INITIALIZER, NULL};
volatile int sink;

APART void look(const void *block) { sink += *(const char *)block; }
APART char *make_text(void) { return strdup("some text"); }
APART struct job *make_job(void) { return calloc(1, sizeof(struct job)); }

APART void finish(struct job *job) { free(job); } // finish

APART void freed(void) {
  struct job *job = make_job();
  job->next = make_job();
  finish(job);
  sink++;
}

APART void give_back(void *block) { free(block); }

APART void retire(struct job *job) {
  give_back(job);
  sink++;
}

APART void wrapped(void) {
  struct job *job = make_job();
  job->name = make_text();
  retire(job);
  sink++;
}

APART void reset(void) { setting = NULL; } // reset

APART void global(void) {
  setting = malloc(10);
  reset();
  sink++;
}

APART void rename_job(struct job *job) { job->name = make_text(); }

APART void member(void) {
  struct job *job = make_job();
  job->name = strdup("first");
  rename_job(job);
  free(job->name);
  free(job);
}

APART void handle(void) {
  char *text = make_text(); // handle
  look(text);
  sink++;
}

APART void returned(void) {
  handle();
  sink++;
}

APART void push(struct queue *queue, struct job *job) {
  pthread_mutex_lock(&queue->lock);
  job->next = queue->first;
  queue->first = job;
  pthread_mutex_unlock(&queue->lock);
}

APART struct job *pop(struct queue *queue) {
  pthread_mutex_lock(&queue->lock);
  struct job *job = queue->first;
  if (job) queue->first = job->next, job->next = NULL;
  pthread_mutex_unlock(&queue->lock);
  return job;
}

APART int serve(void) {
  struct job *job = pop(&pending);
  if (!job) return 0;
  if (job->id != 77) free(job);
  return 1;
}

APART void submit(void) {
  for (int i = 0; i < 100; i++) {
    struct job *job = make_job();
    job->id = i;
    push(&pending, job);
  }
}

APART void popped(void) {
  submit();
  while (serve()) {}
}

APART void *worker(void *unused) {
  while (serve()) {}
  return unused;
}

APART void threads(void) {
  pthread_t workers[3];
  submit();
  for (int i = 0; i < 3; i++) pthread_create(&workers[i], NULL, worker, NULL);
  for (int i = 0; i < 3; i++) pthread_join(workers[i], NULL);
}

APART void *greet(void *text) {
  look(text);
  return NULL;
}

APART void argument(void) {
  pthread_t thread;
  pthread_create(&thread, NULL, greet, make_text());
  pthread_join(thread, NULL);
}

APART void *use_scratch(void *unused) {
  scratch = make_text();
  return unused;
}

APART void local_storage(void) {
  pthread_t thread;
  pthread_create(&thread, NULL, use_scratch, NULL);
  pthread_join(thread, NULL);
}

APART void fill_ring(void) {
  for (int i = 0; i < 50; i++) {
    struct job *job = make_job();
    if (pending.first) pending.first->previous = job;
    push(&pending, job);
  }
}

APART void forget_ring(void) { pending.first = NULL; }

APART void ring(void) {
  fill_ring();
  forget_ring();
  sink++;
}

APART void open_reader(struct reader *reader) { reader->buffer = malloc(64); }
APART void close_reader(struct reader *reader) { memset(reader, 0, sizeof *reader); }

APART void on_stack(void) {
  struct reader reader;
  open_reader(&reader);
  close_reader(&reader);
  sink++;
}

APART void describe(void) {
  char *text;
  if (asprintf(&text, "%d", sink) > 0) look(text);
  sink++;
}

APART void out_parameter(void) {
  describe();
  sink++;
}

APART void consume(char *text) { sink += *text; }

APART void consumed(void) {
  consume(make_text());
  sink++;
}

static jmp_buf recovery;

APART void attempt(void) {
  char *text = make_text();
  look(text);
  if (sink) longjmp(recovery, 1);
  free(text);
}

APART void jumped(void) {
  if (!setjmp(recovery)) attempt();
}

APART void forked(void) {
  setting = make_text();
  if (fork() == 0) {
    reset();
    exit(0);
  }
  wait(NULL);
  free(setting);
}

// The block gets the address of one that a global still points to.
APART void dangling(void) {
  setting = make_text();
  free(setting);
  handle();
  reset();
  sink++;
}

char *slots[6];

#define SLOT(n)                                     \
  APART void fill##n(void) { slots[n] = malloc(8); } \
  APART void clear##n(void) { slots[n] = NULL; }
SLOT(0) SLOT(1) SLOT(2) SLOT(3) SLOT(4) SLOT(5)

// There are more holders at once than the processor has breakpoints.
APART void crowd(void) {
  fill0(), fill1(), fill2(), fill3(), fill4(), fill5();
  clear0(), clear1(), clear2(), clear3(), clear4(), clear5();
  sink++;
}

// The owner puts the pointer in its caller's structure, which is cleared before the owner returns.
APART void read_all(struct reader *reader) {
  reader->buffer = malloc(64);
  close_reader(reader);
  sink++;
}

APART void in_callers(void) {
  struct reader reader;
  read_all(&reader);
  sink++;
}

APART void destroy_reader(struct reader *reader) { reader->line = 0; }

APART void not_destroyed(void) {
  struct reader reader;
  open_reader(&reader);
  destroy_reader(&reader);
  sink++;
}

// With optimisation its last instruction is a jump to free.
APART void ends_in_free(void) {
  char *other = make_text(), *text = make_text();
  look(text);
  free(other);
}

APART void delete_job(struct job *job) {
  free(job->name);
  sink++;
}

APART void delete_all(struct queue *queue) {
  delete_job(queue->first);
  free(queue);
  sink++;
}

APART void emptied(void) {
  struct queue *queue = calloc(1, sizeof *queue);
  queue->first = make_job();
  queue->first->name = make_text();
  delete_all(queue);
  sink++;
}

APART void unlink_second(struct job *first) { first->next = first->next->next; }

// What the lost block points to is freed later, and its address used again. Neither says anything about the loss.
APART void unlinked(void) {
  struct job *first = make_job();
  first->next = make_job();
  first->next->next = make_job();
  unlink_second(first);
  finish(first->next);
  finish(first);
  finish(make_job());
  sink++;
}

struct value {
  int kind;
  union {
    long number;
    char *text;
    struct queue *queue;
  } as;
};

APART void make_number(struct value *value) { value->as.number = 1; }

APART void in_union(void) {
  struct value *value = calloc(1, sizeof *value);
  value->as.text = make_text();
  make_number(value);
  free(value);
}

APART void take_top(char **stack, int *count) {
  char *top = stack[--*count];
  look(top);
  free(make_text());
  sink++;
}

APART void drop_stack(char **stack) {
  free(stack);
  sink++;
}

APART void taken(void) {
  int count = 1;
  char **stack = calloc(4, sizeof *stack);
  stack[0] = make_text();
  take_top(stack, &count);
  drop_stack(stack);
  sink++;
}

APART void one_line(void) {
  setting = malloc(10), look(calloc(1, 10));
  reset();
  sink++;
}

APART void piped(void) {
  if (getchar() == 'y') global();
}

APART void once(void) {
  if (unlink("first-run") == 0) global();
}

APART void deaf(void) {
  signal(SIGTRAP, SIG_IGN);
  setting = make_text();
  free(make_job());
  reset();
  free(make_text());
}

// As a container's default filter does.
APART void sandboxed(void) {
  struct sock_filter code[] = {BPF_STMT(BPF_LD | BPF_W | BPF_ABS, 0), BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, SYS_perf_event_open, 0, 1),
                               BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_ERRNO | EPERM), BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_ALLOW)};
  prctl(PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0);
  prctl(PR_SET_SECCOMP, SECCOMP_MODE_FILTER, &(struct sock_fprog){sizeof code / sizeof *code, code});
}

APART void block_signals(void) {
  sigset_t all;
  sigfillset(&all);
  sigprocmask(SIG_BLOCK, &all, NULL);
}

// The block outlives the frame that is last seen with it.
APART char *make_masked(void) {
  char *text = make_text();
  block_signals();
  return text;
}

APART void pause_here(void) { free(make_job()); }

APART void keep_a_while(void) {
  char *volatile text = make_masked();
  pause_here();
  look(text);
  text = NULL;
}

APART void afterwards(void) { free(make_job()); }

APART void masked(void) {
  keep_a_while();
  afterwards();
}

APART void show_wrapped(char *text) {
  struct job *job = make_job();
  job->name = text;
  finish(job);
  sink++;
}

APART void lent(void) {
  show_wrapped(make_text());
  sink++;
}

APART void *deaf_worker(void *unused) {
  block_signals();
  handle();
  return unused;
}

APART void blocking(void) {
  pthread_t thread;
  pthread_create(&thread, NULL, deaf_worker, NULL);
  pthread_join(thread, NULL);
}

APART void split(char *text) { look(strtok(text, " ")); }

APART void split_copy(void) {
  split(make_text());
  sink++;
}

APART void tokens(void) {
  char other[] = "other text";
  split_copy();
  split(other);
}

APART void handed_over(void) {
  setting = make_text();
  pause_here();
  consume(setting);
  reset();
  sink++;
}

APART void release_first(struct queue *queue, struct job *job) {
  queue->first = NULL;
  look(job);
  sink++;
}

APART void enqueue(void) { pending.first = make_job(); }
APART void select_first(void) { setting = (char *)pending.first; }

APART void detached(void) {
  enqueue();
  select_first();
  release_first(&pending, pending.first);
  reset();
  sink++;
}

// No stale word may hide a leak.
APART void wipe_stack(void) {
  volatile char room[8192];
  for (size_t i = 0; i < sizeof room; i++) room[i] = 0;
}

int main(int count, char **arguments) {
#define CASE(name) \
  if (strcmp(arguments[i], #name) == 0) name();
  for (int i = 1; i < count; i++) {
    CASE(freed) CASE(wrapped) CASE(global) CASE(member) CASE(returned) CASE(popped) CASE(threads) CASE(argument)
    CASE(local_storage) CASE(ring) CASE(on_stack) CASE(out_parameter) CASE(consumed) CASE(jumped) CASE(forked)
    CASE(dangling) CASE(crowd) CASE(piped) CASE(once) CASE(deaf)
    CASE(in_callers) CASE(not_destroyed) CASE(ends_in_free) CASE(emptied) CASE(unlinked) CASE(in_union) CASE(taken) CASE(one_line)
    CASE(sandboxed) CASE(masked) CASE(lent) CASE(blocking) CASE(tokens) CASE(handed_over) CASE(detached)
    wipe_stack();
  }
  puts("done");
  return 0;
}
