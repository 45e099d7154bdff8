// Keeps blocks until its exit, after a peak that it frees again.
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "apart.h"

struct job {
  long id;
  struct job *next;
  char *name;
};

struct {
  int count;
  struct job *queues[2];
  void *opaque;
} server;
struct job *burst;
void *volatile passing;

APART static struct job *new_job(struct job *next, size_t name_size) {
  struct job *job = malloc(sizeof *job);
  *job = (struct job){0, next, malloc(name_size)}; // name
  return job;
}

APART static void drop(struct job **list) {
  struct job *job = *list;
  *list = job->next;
  free(job->name);
  free(job);
}

APART static void fill(struct job **list, int count) {
  while (count-- > 0) {
    *list = new_job(new_job(*list, 1000), 1000);
    drop(list);
  }
}

int main(int argc, char **argv) {
  fill(&burst, 20000);
  while (burst) drop(&burst);
  for (volatile int i = 0; i < 2; i++) fill(i ? &server.queues[1] : &burst, i ? 30 : 1);
  server.opaque = new_job(NULL, 90000);
  printf("done\n");
  if (argc > 1) passing = strdup(argv[1]);
  passing = NULL;
  return 0;
}
