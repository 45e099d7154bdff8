// In any sandbox, every kind of root keeps its block, and the rest is reclaimed or reported.
#include <poll.h>
#include <stdint.h>
#include <string.h>
#include <sys/epoll.h>
#include <sys/eventfd.h>
#include <sys/stat.h>
#include <sys/sysinfo.h>
#include <sys/utsname.h>
#include <sys/wait.h>

#include "process.h"
#include "runs.h"
#include "sandbox.h"

enum { SIZE = 72, WORDS = LARGEST_PAGE / sizeof(void *), WRITABLE = PROT_READ | PROT_WRITE, PRIVATE = MAP_PRIVATE | MAP_ANONYMOUS };

int gleaner_report_leaks_since(unsigned mark) __attribute__((weak));

typedef char *volatile page[WORDS];

static volatile uintptr_t inverted[100];
static size_t held;
static void *volatile locked[40];
static size_t locks;

static NOINLINE void *new_block(void) {
  void *block = memset(malloc(SIZE), 'b', SIZE);
  inverted[held++] = ~(uintptr_t)block;
  return block;
}

static void *map(size_t size, int protection, int flags, int file) {
  void *memory = mmap(NULL, size, protection, flags, file, 0);
  CHECK(memory != MAP_FAILED);
  return memory;
}

// Pages 0 and 2 stay open, and the one between them is locked.
static void hold_around_lock(page *pages, enum page_lock way) {
  for (int i = 0; i < 3; i++) pages[i][7] = i == 1 && way == BY_GUARD ? NULL : new_block();
  if (lock_page(pages[1], way)) locked[locks++] = (void *)pages[1];
}

static void hold_in_locked_pages(enum page_lock ways) {
  static page data[PAGE_LOCKS][3] __attribute__((aligned(LARGEST_PAGE))) = {{{""}}};
  static page *volatile blocks[PAGE_LOCKS];
  for (enum page_lock way = 0; way < ways; way++) {
    hold_around_lock(data[way], way);
    hold_around_lock(map(3 * LARGEST_PAGE, WRITABLE, PRIVATE, -1), way);
    hold_around_lock(blocks[way] = aligned_alloc(LARGEST_PAGE, way % 2 ? 3 * LARGEST_PAGE : MIB), way);
  }
}

static void hold_in_mappings(void) {
  // Without /proc there is no telling an untouched page from one that is swapped out.
  struct sysinfo machine;
  size_t great = sysinfo(&machine) == 0 && machine.totalswap == 0 ? 8192 * MIB : MIB;
  int file = fileno(tmpfile());
  CHECK(ftruncate(file, LARGEST_PAGE) == 0);
  page *longer_than_its_file = map(MIB, WRITABLE, MAP_PRIVATE, file), *sealed_off = map(LARGEST_PAGE, WRITABLE, MAP_PRIVATE, file);
  page *shared = map(MIB, WRITABLE, MAP_SHARED | MAP_ANONYMOUS, -1), *sparse = map(great, WRITABLE, PRIVATE | MAP_NORESERVE, -1);
  longer_than_its_file[0][1] = new_block(), sealed_off[0][1] = new_block(), shared[10][1] = new_block(), sparse[great / LARGEST_PAGE / 2][1] = new_block();
  CHECK(mprotect((void *)sealed_off, LARGEST_PAGE, PROT_READ) == 0);
  map(8 * great, PROT_NONE, PRIVATE | MAP_NORESERVE, -1);
}

static void emit(char *at) { memcpy(at, &(void *){new_block()}, sizeof(void *)); }

static void hold_in_code(void) {
  char *code = map(2 * LARGEST_PAGE, WRITABLE, PRIVATE, -1);
  for (int offset = 1; offset < 8; offset++) emit(code + 17 * offset);
  emit(code + LARGEST_PAGE - 3), emit_address(code + 200, new_block());
  CHECK(mprotect(code, LARGEST_PAGE, PROT_READ | PROT_EXEC) == 0 && mprotect(code + LARGEST_PAGE, LARGEST_PAGE, PROT_EXEC) == 0);
}

static void hold_in_epoll(void) {
  int poller = epoll_create1(0), changed = eventfd(0, 0);
  CHECK(epoll_ctl(poller, EPOLL_CTL_ADD, changed, &(struct epoll_event){0}) == 0);
  CHECK(epoll_ctl(poller, EPOLL_CTL_MOD, changed, &(struct epoll_event){EPOLLIN, {new_block()}}) == 0);
  CHECK(epoll_ctl(poller, EPOLL_CTL_ADD, changed, &(struct epoll_event){0}) == -1 && errno == EEXIST);
  CHECK(syscall(SYS_epoll_ctl, poller, EPOLL_CTL_ADD, eventfd(0, 0), &(struct epoll_event){EPOLLIN, {new_block()}}) == 0);
}

static bool collecting(void) { return strstr(getenv("GLEANER_OPTIONS") ?: "", "mode=collect"); }

static NOINLINE void churn(size_t bytes) {
  for (size_t i = 0; i < bytes / SIZE; i++) USE(memset(malloc(SIZE), 'x', SIZE));
}

static NOINLINE void check_blocks(void) {
  for (size_t i = 0; i < held; i++) CHECK(!memchr((char *)~inverted[i], 'x', SIZE) && *(char *)~inverted[i] == 'b');
  for (size_t i = 0; i < locks; i++) CHECK(is_locked(locked[i]));
}

// Each run leaks one block of 100 bytes, or in collect mode a great many.
static void finish(void) {
  scrub_stack();
  if (collecting()) {
    struct rusage usage;
    churn(100 * MIB);
    CHECK(getrusage(RUSAGE_SELF, &usage) == 0);
    CHECK_CMP(usage.ru_maxrss * KIB, <, 64 * MIB);
  }
  check_blocks();
  lose(100);
}

// What a sealed page holds is beyond the program's reach, and may be beyond the library's.
static NOINLINE void hold_everywhere(enum page_lock ways) {
  static page never_read __attribute__((aligned(LARGEST_PAGE))) = {""};
  hold_in_locked_pages(ways), hold_in_mappings(), hold_in_code(), hold_in_epoll();
  lock_page(never_read, BY_SEAL);
}

#define CONFINED(name, confinement) \
  static void name(void) {          \
    hold_everywhere(BY_SEAL);       \
    confinement;                    \
    finish();                       \
  }

static void continue_in_a_child(void) {
  pid_t child = fork();
  int status;
  if (child != 0) _exit(waitpid(child, &status, 0) == child && WIFEXITED(status) ? WEXITSTATUS(status) : 1);
}

static void *wait_for_good(void *block) { return pause_here(), block; }

static void unconfined(void) { hold_everywhere(PAGE_LOCKS), finish(); }
CONFINED(other_user, change_user())
CONFINED(empty_root, (enter_empty_root(), start_thread(wait_for_good, new_block()), await_pause()))
CONFINED(child_in_empty_root, (enter_empty_root(), continue_in_a_child()))
CONFINED(no_descriptor, leave_descriptors(0))
CONFINED(one_descriptor, leave_descriptors(1))
CONFINED(reads_fail, refuse_call(SYS_read))
CONFINED(page_map_fails, (refuse_call(SYS_pread64), refuse_call(SYS_ioctl)))
CONFINED(probes_fail, (refuse_call(SYS_madvise), refuse_call(SYS_msync), refuse_call(SYS_getdents64)))
CONFINED(rare_calls_kill, (filter_call(SYS_process_vm_readv, SECCOMP_RET_KILL_PROCESS), start_thread(wait_for_good, NULL), await_pause()))

static void small_and_jailed(void) {
  hold_in_locked_pages(BY_SEAL);
  (*(page *)map(MIB, WRITABLE, MAP_SHARED | MAP_ANONYMOUS, -1))[1] = new_block();
  enter_empty_root();
  filter_call(SYS_mincore, SECCOMP_RET_KILL_PROCESS), filter_call(SYS_ioctl, SECCOMP_RET_KILL_PROCESS);
  finish();
}

static NOINLINE void hold_behind_libc(void) {
  int poller = epoll_create1(0);
  long file = eventfd(0, 0);
  struct epoll_event event = {EPOLLIN, {new_block()}};
  CHECK(raw_syscall(SYS_epoll_ctl, poller, EPOLL_CTL_ADD, file, (long)&event) == 0);
  CHECK(dup(poller) >= 0 && close(poller) == 0);
}

static void epoll_by_raw_calls(void) { hold_behind_libc(), finish(); }

static void skipped_and_resumed(void) {
  struct rlimit usual;
  hold_behind_libc(), scrub_stack();
  churn(16 * MIB);
  CHECK(getrlimit(RLIMIT_NOFILE, &usual) == 0 && setrlimit(RLIMIT_NOFILE, &(struct rlimit){0, usual.rlim_max}) == 0);
  churn(16 * MIB);
  CHECK(setrlimit(RLIMIT_NOFILE, &usual) == 0);
  finish();
}

static void endless_file_name(void) {
  char folder[] = "/tmp/gleaner-deep-XXXXXX", name[200] = "";
  memset(name, 'n', sizeof name - 1);
  CHECK(mkdtemp(folder) && chdir(folder) == 0);
  for (int i = 0; i < 200; i++) CHECK(mkdir(name, 0700) == 0 && chdir(name) == 0);
  page *mapped = map(LARGEST_PAGE, WRITABLE, MAP_PRIVATE, open("file", O_RDWR | O_CREAT, 0600));
  CHECK(truncate("file", LARGEST_PAGE) == 0 && unlink("file") == 0);
  for (int i = 0; i < 200; i++) CHECK(chdir("..") == 0 && rmdir(name) == 0);
  CHECK(chdir("/") == 0 && rmdir(folder) == 0);
  mapped[0][0] = new_block();
  unconfined();
}

// Once the program has run code of its own, more may be in the making anywhere.
static void code_being_patched(void) {
  static char *volatile buffer;
  char *code = map(LARGEST_PAGE, WRITABLE, PRIVATE, -1);
  emit(code + 2), emit((buffer = malloc(300)) + 3);
  CHECK(mprotect(code, LARGEST_PAGE, PROT_READ | PROT_EXEC) == 0 && mprotect(code, LARGEST_PAGE, WRITABLE) == 0);
  finish();
}

static void locked_blocks_come_back(void) {
  for (int i = 0; i < 1500; i++) {
    void *stack = memset(aligned_alloc(LARGEST_PAGE, 200 * KIB), 1, 200 * KIB);
    lock_page(stack, i % BY_SEAL);
  }
  finish();
}

static void freed_while_locked(void) {
  for (int i = 0; i < 30; i++) {
    char *stack = memset(aligned_alloc(LARGEST_PAGE, MIB), 1, MIB);
    if (i % 3 == 0) lock_page(stack, BY_GUARD);
    if (i % 3 == 1) lock_page(stack, BY_KEY);
    if (i % 3 == 2 && mprotect(stack, LARGEST_PAGE, PROT_NONE) == 0) lock_page(stack, BY_SEAL);
    free(stack);
  }
  finish();
}

static NOINLINE void lose_guarded_block(void) {
  syscall(SYS_madvise, aligned_alloc(LARGEST_PAGE, MIB), LARGEST_PAGE, GUARD_INSTALL);
}

static void locked_by_raw_calls(void) {
  static page *volatile stack;
  stack = aligned_alloc(LARGEST_PAGE, MIB);
  syscall(SYS_madvise, stack, LARGEST_PAGE, GUARD_INSTALL);
  stack[1][0] = new_block(), stack[2][0] = new_block();
  CHECK(syscall(SYS_mprotect, stack[2], LARGEST_PAGE, PROT_NONE) == 0);
  finish();
}

static void *poll_on_a_keyed_stack(void *unused) {
  void *volatile block = new_block();
  struct pollfd never = {.fd = eventfd(0, 0), .events = POLLIN};
  pause_here();
  CHECK(poll(&never, 1, -1) > 0 && block);
  return unused;
}

// A signal's handler starts with every key denied. Before Linux 6.12 the kernel itself could not start one here.
static void thread_with_a_keyed_stack(void) {
  struct utsname system;
  int key = uname(&system) == 0 && strverscmp(system.release, "6.12") >= 0 ? pkey_alloc(0, 0) : -1;
  void *stack = map(MIB, WRITABLE, PRIVATE, -1);
  pthread_attr_t attributes;
  pthread_t thread;
  // The top of it is the thread's descriptor.
  CHECK(pkey_mprotect(stack, MIB - LARGEST_PAGE, WRITABLE, key) == 0 && pthread_attr_init(&attributes) == 0);
  CHECK(pthread_attr_setstack(&attributes, stack, MIB) == 0 && pthread_create(&thread, &attributes, poll_on_a_keyed_stack, NULL) == 0);
  await_pause(), end_pause();
  if (key >= 0) pkey_set(key, PKEY_DISABLE_ACCESS);
  finish();
}

static void cannot_be_checked(void) {
  lock_page(memset(map(LARGEST_PAGE, WRITABLE, PRIVATE, -1), 1, 1), BY_PROTECTION);
  CHECK(refuse_call(SYS_mprotect) && refuse_call(SYS_openat));
  CHECK(gleaner_report_leaks_since(0) == 1);
}

#define COLLECTED(function, ...) NAMED_RUN(#function "_collect", function, .options = "mode=collect", __VA_ARGS__)
#define BOTH(function) RUN(function, .direct = {100, 1}), COLLECTED(function)

MAIN(BOTH(unconfined), BOTH(other_user), BOTH(empty_root), BOTH(child_in_empty_root), BOTH(no_descriptor), BOTH(one_descriptor),
     RUN(reads_fail, .direct = {100, 1}, .no_command = true), COLLECTED(reads_fail),
     RUN(page_map_fails, .direct = {100, 1}, .no_command = true), COLLECTED(page_map_fails), BOTH(probes_fail), BOTH(rare_calls_kill),
     BOTH(small_and_jailed), BOTH(epoll_by_raw_calls), COLLECTED(skipped_and_resumed, .prints = {"skipping a collection", "epoll", "Too many open files"}),
     BOTH(endless_file_name), COLLECTED(code_being_patched), COLLECTED(locked_blocks_come_back), BOTH(freed_while_locked),
     RUN(lose_guarded_block, .direct = {MIB, 1}), COLLECTED(locked_by_raw_calls), BOTH(thread_with_a_keyed_stack),
     RUN(cannot_be_checked, .exit_code = 23, .prints = {"cannot check for leaks: a protected page", "cannot check for leaks"}))
