#include "process.h"

#include <dlfcn.h>
#include <errno.h>
#include <string.h>
#include <sys/resource.h>
#include <sys/wait.h>

#include "cases.h"

pthread_t start_thread(void *(*run)(void *), void *argument) {
  pthread_t thread;
  CHECK_CMP(pthread_create(&thread, NULL, run, argument), ==, 0);
  return thread;
}

void *join_thread(pthread_t thread) {
  void *result;
  CHECK_CMP(pthread_join(thread, &result), ==, 0);
  return result;
}

void expect_child_success(pid_t child) {
  int status;
  CHECK(child > 0 && waitpid(child, &status, 0) == child);
  CHECK_CMP(status, ==, 0);
}

static sem_t paused, resumed;

__attribute__((constructor)) static void prepare_pauses(void) {
  CHECK(sem_init(&paused, 0, 0) == 0 && sem_init(&resumed, 0, 0) == 0);
}

static void take(sem_t *semaphore) {
  while (sem_wait(semaphore) != 0) CHECK_CMP(errno, ==, EINTR);
}

void pause_here(void) {
  sem_post(&paused);
  take(&resumed);
}

void await_pause(void) { take(&paused); }

void end_pause(void) { sem_post(&resumed); }

void run_paused(void *(*thread)(void *), void (*meanwhile)(void)) {
  pthread_t started = start_thread(thread, NULL);
  await_pause();
  meanwhile();
  end_pause();
  join_thread(started);
}

void *open_library(const char *name) {
  char path[256];
  snprintf(path, sizeof path, "$ORIGIN/%s", name);
  void *library = dlopen(path, RTLD_NOW);
  if (!library) fprintf(stderr, "%s\n", dlerror());
  CHECK(library);
  return library;
}

void *find_symbol(void *library, const char *name) {
  void *address = dlsym(library, name);
  CHECK(address);
  return address;
}

size_t status_field(const char *label) {
  FILE *status = fopen("/proc/self/status", "r");
  CHECK(status);
  char line[256];
  do CHECK(fgets(line, sizeof line, status));
  while (strncmp(line, label, strlen(label)) != 0);
  fclose(status);
  return strtoull(line + strlen(label), NULL, 10);
}

size_t resident_bytes(void) { return status_field("VmRSS:") * KIB; }

size_t peak_resident_bytes(void) { return status_field("VmHWM:") * KIB; }

void set_limit(int resource, size_t bytes) {
  CHECK(setrlimit(resource, &(struct rlimit){bytes, bytes}) == 0);
}
