// A block whose only pointer is in an odd place is neither reported nor collected.
#include <dlfcn.h>
#include <fcntl.h>
#include <grp.h>
#include <iconv.h>
#include <locale.h>
#include <pwd.h>
#include <signal.h>
#include <stdint.h>
#include <string.h>
#include <sys/epoll.h>
#include <sys/mman.h>
#include <sys/wait.h>
#include <time.h>
#include <ucontext.h>

#include "process.h"
#include "runs.h"

enum { SIZE = 48 };
#define PAGE ((size_t)getpagesize())

static NOINLINE char *new_block(void) { return memset(malloc(SIZE), 'b', SIZE); }

static NOINLINE void churn(void) {
  scrub_stack();
  for (int i = 0; i < 500; i++) free(memset(malloc(SIZE), 0, SIZE));
}

static NOINLINE void check_block(const char *block) {
  for (int i = 0; i < SIZE; i++) CHECK(block[i] == 'b');
}

static char *volatile global;

static void interior_pointer(void) {
  global = new_block() + 33;
  churn();
  check_block(global - 33);
}

static void end_pointer(void) {
  global = new_block() + SIZE;
  churn();
  check_block(global - SIZE);
}

static void caller_of_exit(void) {
  char *volatile block = new_block();
  churn();
  check_block(block);
  exit(0);
}

static void register_of_caller_of_exit(void) {
  register char *block __asm__(KEPT_REGISTER) = new_block();
  __asm__ volatile("" : "+r"(block));
  churn();
  __asm__ volatile("" : "+r"(block));
  exit(0);
}

static __thread char *volatile per_thread;
static pthread_key_t keys[40]; // the later ones live in a block of libc's

static void *hold_everywhere(void *argument) {
  void (*hold)(void *) = find_symbol(open_library("libplugin.so"), "hold_in_thread");
  char *volatile local = new_block();
  per_thread = new_block();
  hold(new_block());
  for (size_t i = 0; i < COUNT(keys); i++) pthread_setspecific(keys[i], new_block());
  sigset_t all;
  sigfillset(&all);
  pthread_sigmask(SIG_BLOCK, &all, NULL);
  pause_here();
  check_block(local), check_block(per_thread), check_block(argument);
  for (size_t i = 0; i < COUNT(keys); i++) check_block(pthread_getspecific(keys[i]));
  pause_here();
  return NULL;
}

static void running_thread(void) {
  for (size_t i = 0; i < COUNT(keys); i++) CHECK(pthread_key_create(&keys[i], NULL) == 0);
  per_thread = new_block();
  start_thread(hold_everywhere, new_block());
  await_pause();
  churn();
  end_pause();
  await_pause();
}

static void *allocate_forever(void *unused) {
  for (char *blocks[64] = {0};;) {
    size_t i = (size_t)rand() % COUNT(blocks);
    blocks[i] = realloc(blocks[i], 1 + (size_t)rand() % 3000);
  }
  return unused;
}

static void busy_threads(void) {
  for (int i = 0; i < 4; i++) start_thread(allocate_forever, NULL);
  usleep(20000);
}

static void *use_dynamic_tls(void *unused) {
  void (*hold)(void *) = find_symbol(open_library("libplugin.so"), "hold_in_thread");
  hold(NULL);
  return unused;
}

static void ended_threads(void) {
  for (int i = 0; i < 3; i++) {
    join_thread(start_thread(use_dynamic_tls, NULL));
    churn();
  }
}

static void *return_block(void *unused) { return (void)unused, new_block(); }

static void result_awaiting_join(void) {
  start_thread(return_block, NULL);
  while (status_field("Threads:") > 1) usleep(1000);
}

static void *outlive_main(void *main_thread) {
  join_thread((pthread_t)main_thread);
  churn();
  CHECK(strcmp(getenv("PATH"), "replaced") == 0);
  return NULL;
}

static void main_thread_ended(void) {
  CHECK(putenv(strdup("PATH=replaced")) == 0);
  start_thread(outlive_main, (void *)pthread_self());
  pthread_exit(NULL);
}

static void libc_blocks(void) {
  setlocale(LC_ALL, "C.UTF-8");
  setenv("NAME", "value", 1);
  localtime(&(time_t){0});
  getpwnam("root"), getgrgid(0), strerror(12345);
  CHECK(!dlopen("libabsent.so", RTLD_NOW) && dlopen("libm.so.6", RTLD_NOW | RTLD_GLOBAL));
  iconv_t converter = iconv_open("ISO-8859-2", "UTF-8");
  if (converter != (iconv_t)-1) iconv_close(converter);
  FILE *file = fopen("/proc/self/status", "r");
  CHECK(fgetc(file) == 'N');
  churn();
}

static void in_mapping(size_t size, int flags, int file, int protection) {
  char *volatile *words = mmap(NULL, size, PROT_READ | PROT_WRITE, flags, file, 0);
  CHECK(words != MAP_FAILED);
  size_t middle = size / sizeof *words / 2;
  words[middle] = new_block();
  CHECK(mprotect((void *)words, size, protection) == 0);
  churn();
  CHECK(mprotect((void *)words, size, PROT_READ) == 0);
  check_block(words[middle]);
  CHECK(mprotect((void *)words, size, protection) == 0);
}

static void mapped_memory(void) {
  const int writable = PROT_READ | PROT_WRITE, private = MAP_PRIVATE | MAP_ANONYMOUS;
  in_mapping(PAGE, private, -1, writable);
  in_mapping(PAGE, private, -1, PROT_READ);
  in_mapping(PAGE, private, -1, PROT_NONE);
  in_mapping(MIB, MAP_SHARED | MAP_ANONYMOUS, -1, writable);
  in_mapping(16384 * MIB, private | MAP_NORESERVE, -1, writable);
  in_mapping(PAGE, MAP_PRIVATE, open("/proc/self/exe", O_RDONLY), writable);
  char *volatile *cell = sbrk(64);
  if (cell == (void *)-1) return; // musl refuses
  *cell = new_block();
  churn();
  check_block(*cell);
}

static void mapping_past_end_of_file(void) {
  FILE *file = tmpfile();
  CHECK(ftruncate(fileno(file), PAGE) == 0);
  char *volatile *words = mmap(NULL, MIB, PROT_READ | PROT_WRITE, MAP_SHARED, fileno(file), 0);
  words[0] = new_block();
  churn();
  check_block(words[0]);
}

static void protected_blocks(void) {
  static char *volatile *volatile pages[2];
  for (int i = 0; i < 2; i++) {
    pages[i] = memset(aligned_alloc(PAGE, i ? 64 * PAGE : PAGE - 100), 0, 100);
    pages[i][1] = new_block();
    CHECK(mprotect((void *)pages[i], PAGE, PROT_NONE) == 0);
  }
  churn();
  CHECK(read(open("/dev/zero", O_RDONLY), (void *)pages[0], 1) == -1); // still protected
  CHECK(mprotect((void *)pages[1], PAGE, PROT_READ) == 0);
  check_block(pages[1][1]);
}

static void *hold_on_stack(void *unused) {
  char *volatile block = new_block();
  pause_here();
  free(block);
  return unused;
}

static void fork_and_exit(void) {
  pid_t child = fork();
  if (child == 0) {
    join_thread(start_thread(use_dynamic_tls, NULL)); // on the stack of the thread that is gone
    churn();
    exit(0);
  }
  expect_child_success(child);
}

static void threads_left_by_fork(void) { run_paused(hold_on_stack, fork_and_exit); }

static void churn_and_exit(void) {
  char *volatile block = new_block();
  churn();
  check_block(block);
  exit(0);
}

static NOINLINE void switch_to(char *stack, size_t size) {
  char *volatile block = new_block();
  ucontext_t here, there;
  getcontext(&there);
  there.uc_stack = (stack_t){.ss_sp = stack, .ss_size = size};
  makecontext(&there, churn_and_exit, 0);
  swapcontext(&here, &there);
  free(block);
}

static void coroutine_on_heap(void) { switch_to(malloc(64 * KIB), 64 * KIB); }

static void coroutine_inside_stack(void) {
  char stack[64 * KIB];
  switch_to(stack, sizeof stack);
  USE(stack);
}

static NOINLINE void give_to_kernel(int poller) {
  int ends[2];
  CHECK(pipe(ends) == 0);
  CHECK(epoll_ctl(poller, EPOLL_CTL_ADD, ends[1], &(struct epoll_event){EPOLLOUT, {new_block()}}) == 0);
  CHECK(sigaltstack(&(stack_t){.ss_sp = memset(malloc(64 * KIB), 'b', SIZE), .ss_size = 64 * KIB}, NULL) == 0);
}

static void known_only_to_the_kernel(void) {
  int poller = epoll_create1(0);
  give_to_kernel(poller);
  churn();
  struct epoll_event event;
  stack_t stack;
  CHECK(epoll_wait(poller, &event, 1, 0) == 1 && sigaltstack(NULL, &stack) == 0);
  check_block(event.data.ptr), check_block(stack.ss_sp);
}

#define HELD(function, ...) RUN(function, .also_collect = true, __VA_ARGS__)

MAIN(HELD(interior_pointer, .valgrind = true), RUN(end_pointer, .options = "mode=collect:collect_every=101:poison=1"), HELD(caller_of_exit, .valgrind = true),
     HELD(register_of_caller_of_exit), HELD(running_thread), HELD(busy_threads), HELD(ended_threads),
     HELD(result_awaiting_join), HELD(main_thread_ended), HELD(libc_blocks, .valgrind = true), HELD(mapped_memory),
     HELD(mapping_past_end_of_file), HELD(protected_blocks), HELD(threads_left_by_fork), HELD(coroutine_on_heap),
     HELD(coroutine_inside_stack), HELD(known_only_to_the_kernel))
