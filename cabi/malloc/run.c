// Runs a command where the program cannot see it: no SIGCHLD arrives, and wait finds no child.
//
// exec would restore the signal, so the command is the child of a go-between that never execs.
#define _GNU_SOURCE
#include <errno.h>
#include <fcntl.h>
#include <sched.h>
#include <signal.h>
#include <sys/syscall.h>
#include <sys/wait.h>
#include <unistd.h>

#include "../internal/glue/cpu.h"
#include "shared.h"

enum { NOT_RUN = 127 };

struct job {
  const struct gleaner_command *command;
  volatile int exit_code;
};

// The system calls are raw, since libc's own would be logged as the program's.
static int go_between(void *argument) {
  struct job *job = argument;
  const struct gleaner_command *command = job->command;
  int input = fcntl(command->input, F_DUPFD_CLOEXEC, 3), output = fcntl(command->output, F_DUPFD_CLOEXEC, 3), status;
  if (dup2(input, STDIN_FILENO) < 0 || dup2(output, STDOUT_FILENO) < 0 || dup2(output, STDERR_FILENO) < 0) return 0;
  syscall(SYS_close_range, 3, ~0U, 0);
  sigaction(SIGCHLD, &(struct sigaction){.sa_handler = SIG_DFL}, NULL);
  pid_t child = vfork();
  if (child == 0) {
    gleaner_raw_syscall(SYS_execve, command->arguments[0], (uintptr_t)command->arguments, command->environment, 0);
    gleaner_raw_syscall(SYS_exit, NOT_RUN, 0, 0, 0);
  }
  if (child > 0 && syscall(SYS_wait4, child, &status, 0, NULL) == child && WIFEXITED(status)) job->exit_code = WEXITSTATUS(status);
  return 0;
}

uintptr_t gleaner_run(const struct gleaner_command *command) {
  int saved = errno;
  struct job job = {command, NOT_RUN};
  sigset_t all, before;
  sigfillset(&all);
  pthread_sigmask(SIG_SETMASK, &all, &before);
  pid_t child = clone(go_between, (void *)command->stack_top, CLONE_VM | CLONE_UNTRACED, &job);
  while (child > 0 && syscall(SYS_wait4, child, NULL, __WCLONE, NULL) < 0 && errno == EINTR) {}
  pthread_sigmask(SIG_SETMASK, &before, NULL);
  errno = saved;
  return (uintptr_t)job.exit_code;
}
