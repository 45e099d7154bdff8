#include <stdlib.h>

struct inner {
  int count;
  char *names[2][3];
};

typedef struct job {
  struct job *next;
  struct inner inner;
  union {
    double weight;
    char *label;
  };
  union {
    char *text;
    int *numbers;
  } either;
} job_t;

typedef struct {
  long length;
  void *items[];
} vector;

job_t jobs[2];
vector *all;

__attribute__((noinline)) void discard(job_t *job) {
  all = NULL;
  free(job);
}

__attribute__((noinline)) void finish(job_t *job) {
  jobs[0].next = job->next;
  discard(job);
}

__attribute__((noinline)) char *label_of(job_t *job) { return job->label; }

int main(void) { return 0; }
