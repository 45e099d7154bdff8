// What a report says, and where it goes.
#include <dlfcn.h>
#include <fcntl.h>
#include <signal.h>
#include <string.h>
#include <sys/resource.h>
#include <sys/wait.h>

#include "process.h"
#include "runs.h"

static NOINLINE void leak(void) {
  lose(42);
  USE(0);
}

static NOINLINE void through_libc(void) {
  char *text;
  USE(strdup("seven.."));
  CHECK(asprintf(&text, "%s", "abc") == 3);
}

static NOINLINE int compare(const void *a, const void *b) {
  lose(5);
  return *(const int *)a - *(const int *)b;
}

static NOINLINE void through_qsort(void) {
  int numbers[] = {2, 1};
  qsort(numbers, COUNT(numbers), sizeof *numbers, compare);
  USE(numbers);
}

static NOINLINE void handler(int number) {
  lose(5);
  USE(number);
}

static NOINLINE void through_signal(void) {
  signal(SIGUSR1, handler);
  CHECK(raise(SIGUSR1) == 0);
}

static NOINLINE void descend(size_t depth) {
  char room[depth + 1];
  USE(room);
  depth ? descend(depth - 1) : lose(5);
  USE(room);
}

static NOINLINE void through_deep_frames(void) {
  descend(100);
  USE(0);
}

static NOINLINE void call_plugin(const char *name, const char *function, size_t size) {
  void *library = open_library(name);
  ((void (*)(size_t))find_symbol(library, function))(size);
  CHECK(dlclose(library) == 0);
}

static void closed_libraries(void) {
  call_plugin("libplugin.so", "leak_in_plugin", 200);
  call_plugin("libother.so", "leak_in_other", 100);
}

static void stdout_comes_first(void) {
  printf("buffered\n");
  leak();
}

static void failing_program(void) {
  leak();
  exit(3);
}

static void stderr_closed(void) {
  leak();
  fclose(stdout), fclose(stderr);
}

static void everything_closed(void) {
  leak();
  for (int file = 0; file < 5000; file++) close(file);
  closefrom(0);
  close_range(0, ~0U, 0);
}

static void stderr_reused_for_data(void) {
  leak();
  close(STDERR_FILENO);
  CHECK(open("/dev/null", O_WRONLY) == STDERR_FILENO);
}

static void stderr_closed_in_child(void) {
  if (fork() == 0) exit((stderr_closed(), 0));
  CHECK(wait(NULL) > 0);
}

static void stderr_redirected(void) {
  leak();
  dup2(open("/dev/null", O_WRONLY), STDERR_FILENO);
}

static void daemonize(void) {
  CHECK(daemon(1, 0) == 0);
  char end;
  CHECK(read(atoi(getenv("LIFELINE")), &end, 1) == 0);
}

// A shell's $(...) would hang if the library kept a daemon's standard error open.
static void daemon_lets_go_of_pipe(void) {
  int lifeline[2];
  char text[64], program[1024] = "";
  CHECK(pipe(lifeline) == 0 && fcntl(lifeline[1], F_SETFD, FD_CLOEXEC) == 0);
  snprintf(text, sizeof text, "%d", lifeline[0]);
  CHECK(readlink("/proc/self/exe", program, sizeof program - 1) > 0);
  setenv("LIFELINE", text, 1), setenv("PROGRAM", program, 1);
  FILE *output = popen("exec \"$PROGRAM\" daemonize 2>&1", "r");
  CHECK(fgetc(output) == EOF && pclose(output) == 0);
}

static void no_descriptor_left(void) {
  leak();
  CHECK(setrlimit(RLIMIT_NOFILE, &(struct rlimit){64, 256}) == 0);
  while (dup(0) != -1) {}
}

static void must_not_run(int number) { _exit(number); }

static void children_ignored(void) {
  leak();
  signal(SIGCHLD, SIG_IGN);
}

static void children_watched(void) {
  leak();
  signal(SIGCHLD, must_not_run);
}

static void *volatile block;

static NOINLINE void first_free(void) {
  free(block);
  USE(0);
}

static NOINLINE void second_free(void) {
  free(block);
  USE(0);
}

static NOINLINE void double_free(void) {
  block = malloc(8);
  first_free();
  second_free();
  void *first = malloc(8), *second = malloc(8);
  CHECK(first != second);
  free(first), free(second);
}

static void late_double_free(void) {
  static void *volatile others[5000];
  for (size_t i = 0; i < COUNT(others); i++) others[i] = malloc(100);
  block = others[1];
  for (size_t i = 1; i < COUNT(others); i++) free(others[i]);
  second_free();
}

static void large_double_free(void) {
  block = malloc(MIB);
  first_free();
  second_free();
}

static void realloc_after_free(void) {
  block = malloc(8);
  first_free();
  CHECK(!realloc(block, 100));
}

static void invalid_frees(void) {
  static char global[64];
  static char *volatile allocated;
  allocated = malloc(64);
  block = allocated + 16, first_free();
  block = global, second_free();
  free(allocated);
}

#define LEAK .direct = {42, 1}
#define BAD_FREE .exit_code = 23

MAIN(RUN(leak, LEAK, .prints = {"ERROR: gleaner: detected memory leaks", "    #0 0x", " in malloc", "    #1 0x", " in lose ",
                                "runs.h:", " in leak ", "SUMMARY: gleaner: 42 byte(s) leaked in 1 allocation(s).\n"}),
     NAMED_RUN("no_command", through_libc, .direct = {12, 2}, .no_command = true,
               .prints = {"of 8 byte(s)", ON_GLIBC ? "libc.so.6+0x" : ".so.1+0x", "reports+0x", "of 4 byte(s)"}),
     RUN(through_libc, .direct = {12, 2}, .prints = {"strdup", " in through_libc ", " in do_runs ", "asprintf", " in through_libc "}),
     RUN(through_qsort, .direct = {5, 1}, .prints = {" in compare ", "qsort", " in through_qsort ", " in do_runs "}),
     RUN(through_signal, .direct = {5, 1}, .prints = {" in handler ", " in through_signal ", " in do_runs "}),
     RUN(through_deep_frames, .direct = {5, 1}, .prints = {"#102 0x", " in descend ", " in through_deep_frames ", " in do_runs "}),
     RUN(closed_libraries, .direct = {300, 2},
         .prints = {" in leak_in_plugin ", "plugin.c:", " in call_plugin ", " in do_runs ", " in leak_in_other ", " in call_plugin ", " in do_runs "}),
     RUN(stdout_comes_first, LEAK, .prints = {"buffered", "ERROR"}),
     RUN(failing_program, LEAK),
     NAMED_RUN("own_exit_code", failing_program, LEAK, .options = "exitcode=0", .exit_code = 3),
     NAMED_RUN("chosen_exit_code", leak, LEAK, .options = "exitcode=7", .exit_code = 7),
     NAMED_RUN("bad_option", leak, LEAK, .options = "exitcode=many", .prints = {"gleaner: ", "exitcode", "many"}),
     NAMED_RUN("log_path", leak, LEAK, .options = "log_path=/dev/stdout"),
     NAMED_RUN("log_path_elsewhere", leak, .options = "log_path=/dev/null", .exit_code = 23),
     RUN(stderr_closed, LEAK), RUN(everything_closed, LEAK), RUN(stderr_reused_for_data, LEAK),
     RUN(stderr_closed_in_child, LEAK, .exit_code = SUCCESS), RUN(stderr_redirected, .exit_code = 23),
     RUN(daemonize, .env = "LIFELINE=0"), RUN(daemon_lets_go_of_pipe),
     RUN(no_descriptor_left, LEAK), RUN(children_ignored, LEAK, .prints = {" in leak "}), RUN(children_watched, LEAK),
     RUN(double_free, BAD_FREE, .prints = {"Double free of 0x", " in second_free ", " in double_free ", "first freed", " in first_free ",
                                           "of 8 byte(s), was allocated", " in double_free "}),
     NAMED_RUN("free_stacks", double_free, BAD_FREE, .options = "free_stacks=1",
               .prints = {"first freed", " in first_free ", " in double_free ", "was allocated"}),
     NAMED_RUN("double_free_no_command", double_free, BAD_FREE, .no_command = true, .prints = {"Double free of 0x", "reports+0x"}),
     NAMED_RUN("double_free_collect", double_free, .options = "mode=collect", .prints = {"Double free of 0x", " in second_free "}),
     RUN(late_double_free, BAD_FREE, .prints = {"Double free", " in second_free "}),
     NAMED_RUN("late_double_free_collect", late_double_free, .options = "mode=collect", .prints = {"Double free"}),
     RUN(large_double_free, BAD_FREE, .prints = {"Double free", " in second_free ", " in first_free ", "of 1048576 byte(s)"}),
     RUN(realloc_after_free, BAD_FREE, .prints = {"Double free", " in realloc", " in realloc_after_free "}),
     RUN(invalid_frees, BAD_FREE, .prints = {"Invalid free", " in first_free ", "Invalid free", " in second_free "}))
