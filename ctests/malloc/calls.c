// LeakSanitizer's interface and gleaner.h, in a program that is linked with the library.
#include <dlfcn.h>
#include <errno.h>
#include <gleaner.h>
#include <signal.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <sys/wait.h>

#include "process.h"
#include "runs.h"

void __lsan_disable(void);
void __lsan_enable(void);
void __lsan_ignore_object(const void *block);
void __lsan_register_root_region(const void *start, size_t size);
void __lsan_unregister_root_region(const void *start, size_t size);
void __lsan_do_leak_check(void);
int __lsan_do_recoverable_leak_check(void);

int __lsan_is_turned_off(void) { return getenv("TURNED_OFF") != NULL; }
const char *__lsan_default_suppressions(void) { return "# known\nleak:suppressed_by_default\n"; }

static NOINLINE void **new_holder(size_t held) {
  void **holder = malloc(16);
  *holder = malloc(held);
  return holder;
}

static void ignore_object(void) {
  __lsan_ignore_object(new_holder(100) + 1);
  __lsan_ignore_object("not a block");
  void **freed = new_holder(5);
  __lsan_ignore_object(freed);
  free(freed);
}

static void *leak_in_thread(void *unused) { return lose(7), unused; }

static void disable(void) {
  __lsan_disable(), __lsan_disable();
  lose(100);
  __lsan_enable();
  lose(MIB);
  join_thread(start_thread(leak_in_thread, NULL));
  __lsan_enable();
  lose(30);
}

static size_t disguised;

static NOINLINE void register_region(void) {
  void **holder = new_holder(100);
  __lsan_ignore_object(holder[1] = malloc(1));
  __lsan_register_root_region(holder, sizeof *holder);
  __lsan_register_root_region((void *)4096, 4096); // not mapped
  disguised = ~(size_t)holder;
}

static void root_region(void) { register_region(); }

static void root_region_removed(void) {
  register_region();
  __lsan_unregister_root_region((void *)~disguised, sizeof(void *));
}

static void recoverable_check(void) {
  void *volatile kept = malloc(1);
  CHECK_CMP(__lsan_do_recoverable_leak_check(), ==, 0);
  disguised = ~(size_t)malloc(25);
  CHECK_CMP(__lsan_do_recoverable_leak_check(), ==, 1);
  free((void *)~disguised), free(kept);
  CHECK_CMP(__lsan_do_recoverable_leak_check(), ==, 0);
}

static void fatal_check(void) {
  lose(25);
  __lsan_do_leak_check();
  _exit(0);
}

static void check_replaces_the_last(void) {
  __lsan_do_leak_check();
  lose(25);
}

static void leak(void) { lose(25); }

static NOINLINE void suppressed_by_default(void) { USE(new_holder(100)); }

static NOINLINE void suppressed_by_file(void) { USE(new_holder(100)); }

static void all_suppressed(void) {
  suppressed_by_default();
  CHECK_CMP(__lsan_do_recoverable_leak_check(), ==, 0);
}

static void some_suppressed(void) {
  CHECK(chdir("/") == 0);
  suppressed_by_file();
  lose(25);
}

static void check_count(gleaner_mark mark, size_t bytes, size_t blocks) {
  gleaner_leaks leaks = gleaner_count_leaks_since(mark);
  CHECK_CMP(leaks.bytes, ==, bytes);
  CHECK_CMP(leaks.blocks, ==, blocks);
}

static void scoped_check(void) {
  lose(1000);
  gleaner_mark outer = gleaner_leak_mark();
  void *volatile kept = malloc(1);
  CHECK_CMP(gleaner_report_leaks_since(outer), ==, 0);
  lose(10);
  gleaner_mark inner = gleaner_leak_mark();
  check_count(inner, 0, 0);
  USE(new_holder(100));
  SCRUB_REGISTERS(); // clang aligns the next frame by pushing one
  check_count(inner, 116, 2);
  check_count(outer, 126, 3);
  CHECK_CMP(gleaner_report_leaks_since(inner), ==, 1);
  free(kept);
  CHECK_CMP(gleaner_verify(), ==, 0);
  _exit(0);
}

static void *check_often(void *unused) {
  for (int i = 0; i < 50; i++) {
    void *volatile block = malloc(100);
    CHECK_CMP(__lsan_do_recoverable_leak_check(), ==, 0);
    free(block);
  }
  return unused;
}

static void checks_from_many_threads(void) {
  pthread_t threads[3];
  for (size_t i = 0; i < COUNT(threads); i++) threads[i] = start_thread(check_often, NULL);
  for (size_t i = 0; i < COUNT(threads); i++) join_thread(threads[i]);
}

static void *swap_argument(void *argument) {
  free(argument);
  return strdup(strerror(12345));
}

static void *free_argument(void *argument) { return free(swap_argument(argument)), NULL; }

static void *come_and_go(void *unused) {
  pthread_attr_t detached;
  CHECK(pthread_attr_init(&detached) == 0 && pthread_attr_setdetachstate(&detached, PTHREAD_CREATE_DETACHED) == 0);
  for (pthread_t thread;;) {
    CHECK(pthread_create(&thread, &detached, free_argument, malloc(10)) == 0);
    free(join_thread(start_thread(swap_argument, malloc(20))));
    CHECK(dlclose(open_library("libplugin.so")) == 0);
  }
  return unused;
}

static void checks_amid_turnover(void) {
  start_thread(come_and_go, NULL);
  start_thread(come_and_go, NULL);
  for (int i = 0; i < 300; i++) {
    CHECK_CMP(__lsan_do_recoverable_leak_check(), ==, 0);
    usleep(100);
  }
}

// Sends reports to a pipe, and passes one on.
static void await_report(int signal_number) {
  int ends[2];
  char line[1024];
  CHECK(pipe(ends) == 0 && dup2(ends[1], STDERR_FILENO) == STDERR_FILENO);
  lose(25);
  scrub_stack();
  SCRUB_REGISTERS();
  if (signal_number) kill(getpid(), signal_number);
  for (FILE *report = fdopen(ends[0], "r"); fgets(line, sizeof line, report) && fputs(line, stdout) >= 0 && !strstr(line, "SUMMARY");) {}
  fflush(stdout);
  _exit(0);
}

static void on_signal(void) { await_report(SIGUSR1); }

static void on_blocked_signal_after_fork(void) {
  sigset_t all;
  sigfillset(&all);
  sigdelset(&all, SIGALRM);
  sigprocmask(SIG_BLOCK, &all, NULL);
  pid_t child = fork();
  if (child == 0) on_signal();
  expect_child_success(child);
}

static void at_interval(void) { await_report(0); }

static void main_thread_ends_last(void) { pthread_exit(NULL); }

static void snapshot_to_nowhere(void) { CHECK(gleaner_snapshot("/nonexistent/heap") == -1 && errno == ENOENT); }

#define STILL_RUNNING .direct = {25, 1}, .exit_code = SUCCESS

MAIN(RUN(ignore_object, .direct = {5, 1}), RUN(disable, .direct = {37, 2}), RUN(root_region, .direct = {16, 1}),
     RUN(root_region_removed, .direct = {16, 1}, .indirect = {100, 1}), RUN(recoverable_check, STILL_RUNNING),
     RUN(fatal_check, .direct = {25, 1}), RUN(check_replaces_the_last), NAMED_RUN("turned_off", leak, .env = "TURNED_OFF=1"),
     NAMED_RUN("detect_leaks", leak, .env = "LSAN_OPTIONS=verbosity=1:detect_leaks=0"), RUN(all_suppressed),
     RUN(some_suppressed, .options = "suppressions=ctests/malloc/support/known.supp", .direct = {25, 1}),
     NAMED_RUN("lsan_options", some_suppressed, .env = "LSAN_OPTIONS=exitcode=9 suppressions=ctests/malloc/support/known.supp",
               .direct = {25, 1}, .exit_code = 9),
     RUN(scoped_check, .direct = {16, 1}, .indirect = {100, 1}, .exit_code = SUCCESS), RUN(checks_from_many_threads),
     RUN(checks_amid_turnover, .also_collect = true),
     RUN(on_signal, .options = "report_signal=USR1", STILL_RUNNING),
     RUN(on_blocked_signal_after_fork, .options = "report_signal=USR1", STILL_RUNNING),
     RUN(at_interval, .options = "report_interval=1", STILL_RUNNING),
     RUN(main_thread_ends_last, .options = "report_signal=USR1"),
     RUN(snapshot_to_nowhere, .prints = {"gleaner: ", "/nonexistent/heap"}))
