// The functions that the library stands before behave as libc's do, also where it has to do without those.
#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <signal.h>
#include <string.h>
#include <sys/epoll.h>
#include <sys/mman.h>
#include <sys/select.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <sys/wait.h>

#include "witness.h"

#define CHECK_FAILS(call, error) CHECK((errno = 0, call) == -1 && errno == (error))

static void errors(void) {
  GC_init();
  CHECK_FAILS(mprotect(NULL, 1, PROT_READ), ENOMEM);
  CHECK_FAILS(madvise((void *)1, 1, MADV_NORMAL), EINVAL);
  CHECK_FAILS(epoll_wait(-1, &(struct epoll_event){0}, 1, 0), EBADF);
  CHECK_FAILS(syscall(SYS_close, -1), EBADF);
  CHECK_CMP(syscall(SYS_getpid), ==, getpid());
  CHECK(syscall(SYS_mmap, NULL, 1L, PROT_READ, MAP_PRIVATE | MAP_ANONYMOUS, -1L, 0L) != -1);
  CHECK_FAILS(syscall(SYS_mmap, NULL, 1L, PROT_READ, MAP_PRIVATE | MAP_ANONYMOUS, -1L, 1L), EINVAL);
}

static void timeouts_are_left_alone(void) {
  GC_init();
  struct timespec brief = {0, 1000};
  sigset_t none;
  sigemptyset(&none);
  CHECK(ppoll(NULL, 0, &brief, &none) == 0 && pselect(0, NULL, NULL, NULL, &brief, &none) == 0);
  CHECK_FAILS(sigtimedwait(&none, NULL, &brief), EAGAIN);
  CHECK_CMP(brief.tv_nsec, ==, 1000);
}

enum { PPOLL, PSELECT, EPOLL_WAIT, SIGSUSPEND, SIGTIMEDWAIT, WAITS };

static void *wait_for_ever(void *which) {
  sigset_t none;
  sigemptyset(&none);
  int poller = epoll_create1(0);
  pause_here();
  switch ((intptr_t)which) {
  case PPOLL: ppoll(NULL, 0, NULL, &none); break;
  case PSELECT: pselect(0, NULL, NULL, NULL, NULL, &none); break;
  case EPOLL_WAIT: epoll_wait(poller, &(struct epoll_event){0}, 1, -1); break;
  case SIGSUSPEND: sigsuspend(&none); break;
  case SIGTIMEDWAIT: sigtimedwait(&none, NULL, NULL); break;
  }
  return NULL;
}

static void waits_outlast_stops_and_can_be_cancelled(void) {
  for (intptr_t which = 0; which < WAITS; which++) {
    pthread_t thread = start_thread(wait_for_ever, (void *)which);
    await_pause(), end_pause();
    for (int i = 0; i < 3; i++) usleep(1000), GC_gcollect();
    CHECK(pthread_cancel(thread) == 0 && join_thread(thread) == PTHREAD_CANCELED);
  }
}

static void write_script(const char *path, const char *text, mode_t mode) {
  int file = open(path, O_WRONLY | O_CREAT, mode);
  CHECK(file >= 0 && write(file, text, strlen(text)) > 0 && close(file) == 0);
}

// The exit code of the program that is found, or else the error.
static int search(const char *path, const char *name) {
  pid_t child = fork();
  if (child == 0) {
    path ? setenv("PATH", path, 1) : unsetenv("PATH");
    execlp(name, name, "-c", "exit 100", NULL);
    _exit(errno);
  }
  int status;
  CHECK(waitpid(child, &status, 0) == child && WIFEXITED(status));
  return WEXITSTATUS(status);
}

static void searching_the_path(void) {
  GC_init();
  CHECK_CMP(search(NULL, "sh"), ==, 100);
  CHECK_CMP(search("/no/such/folder:/dev/null:/bin", "sh"), ==, 100);
  CHECK_CMP(search("/no/such/folder", "/bin/sh"), ==, 100);
  CHECK_CMP(search("/bin", "no such program"), ==, ENOENT);
  CHECK_CMP(search("/bin", ""), ==, ENOENT);
  char folder[] = "/tmp/gleaner-XXXXXX";
  CHECK(mkdtemp(folder) && chdir(folder) == 0);
  write_script("sh", "exit 1", 0600);
  int past_it = search(":/bin", "sh"), only_it = search("", "sh");
  CHECK(unlink("sh") == 0 && rmdir(folder) == 0);
  CHECK(past_it == 100 && only_it == EACCES);
}

MAIN(CASE(errors), CASE(timeouts_are_left_alone), CASE(waits_outlast_stops_and_can_be_cancelled), CASE(searching_the_path))
