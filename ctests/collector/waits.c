// No wait ends early or fails because of a collection, and the program's own signals still end it.
// Collections never cease, so a timeout that began again at each would hang.
#include <errno.h>
#include <linux/futex.h>
#include <poll.h>
#include <signal.h>
#include <stdatomic.h>
#include <string.h>
#include <sys/epoll.h>
#include <sys/select.h>
#include <sys/sem.h>
#include <sys/socket.h>
#include <sys/syscall.h>
#include <sys/uio.h>
#include <time.h>

#include "witness.h"

// arm64 has only the newer twins of these.
#ifdef SYS_select
#define raw_epoll_wait(...) syscall(SYS_epoll_wait, __VA_ARGS__)
#define raw_select(...) syscall(SYS_select, __VA_ARGS__)
#else
#define raw_epoll_wait(...) syscall(SYS_epoll_pwait, __VA_ARGS__, NULL, 0)
#define raw_select(...) select(__VA_ARGS__)
#endif

enum { SHORT_MS = 30, ENDLESS_MS = 1000000 };

static int64_t now_ns(void) {
  struct timespec now;
  clock_gettime(CLOCK_MONOTONIC, &now);
  return now.tv_sec * 1000000000 + now.tv_nsec;
}

static struct timespec span(int ms) { return (struct timespec){ms / 1000, ms % 1000 * 1000000L}; }
static struct timeval coarse_span(int ms) { return (struct timeval){ms / 1000, ms % 1000 * 1000L}; }
#define SPAN(ms) \
  (struct timespec[]) { span(ms) }

static struct timespec moment(clockid_t clock, int ms) {
  struct timespec at;
  clock_gettime(clock, &at);
  long nanoseconds = at.tv_nsec + span(ms).tv_nsec;
  return (struct timespec){at.tv_sec + span(ms).tv_sec + nanoseconds / 1000000000, nanoseconds % 1000000000};
}

static int quiet[2], poller, semaphores = -1;
static sigset_t no_signals;
static struct epoll_event event;

// Each returns 0 if its time ran out, and otherwise an errno.
static int outcome(long result, int on_timeout) { return result == 0 ? 0 : result > 0 ? -1 : errno == on_timeout ? 0 : errno; }

static int in_nanosleep(int ms) { return outcome(nanosleep(SPAN(ms), NULL), 0); }
static int in_raw_nanosleep(int ms) { return outcome(syscall(SYS_nanosleep, SPAN(ms), NULL), 0); }
static int in_poll(int ms) { return outcome(poll(&(struct pollfd){quiet[0], POLLIN, 0}, 1, ms), 0); }
static int in_ppoll(int ms) { return outcome(ppoll(NULL, 0, SPAN(ms), NULL), 0); }
static int in_masked_ppoll(int ms) { return outcome(ppoll(NULL, 0, SPAN(ms), &no_signals), 0); }
static int in_pselect(int ms) { return outcome(pselect(0, NULL, NULL, NULL, SPAN(ms), &no_signals), 0); }
static int in_epoll_wait(int ms) { return outcome(epoll_wait(poller, &event, 1, ms), 0); }
static int in_epoll_pwait(int ms) { return outcome(epoll_pwait(poller, &event, 1, ms, &no_signals), 0); }
static int in_raw_epoll_wait(int ms) { return outcome(raw_epoll_wait(poller, &event, 1, ms), 0); }
static int in_futex(int ms) { return outcome(syscall(SYS_futex, &(int){0}, FUTEX_WAIT_PRIVATE, 0, SPAN(ms)), ETIMEDOUT); }
static int in_sigtimedwait(int ms) { return outcome(sigtimedwait(&no_signals, NULL, SPAN(ms)), EAGAIN); }
static int in_semtimedop(int ms) { return outcome(semtimedop(semaphores, &(struct sembuf){0, -1, 0}, 1, SPAN(ms)), EAGAIN); }

static int until_a_moment(int ms) {
  return clock_nanosleep(CLOCK_MONOTONIC, TIMER_ABSTIME, (struct timespec[]){moment(CLOCK_MONOTONIC, ms)}, NULL);
}

static int in_sem_clockwait(int ms) {
  sem_t never;
  sem_init(&never, 0, 0);
  return outcome(sem_clockwait(&never, CLOCK_MONOTONIC, (struct timespec[]){moment(CLOCK_MONOTONIC, ms)}), ETIMEDOUT);
}

static int select_with(bool raw, int ms) {
  fd_set set;
  FD_ZERO(&set);
  FD_SET(quiet[0], &set);
  struct timeval left = coarse_span(ms);
  long result = raw ? raw_select(quiet[0] + 1, &set, NULL, NULL, &left) : select(quiet[0] + 1, &set, NULL, NULL, &left);
  bool tells_the_rest = raw || ON_GLIBC;
  if (result == 0) CHECK(!FD_ISSET(quiet[0], &set) && (!tells_the_rest || (left.tv_sec == 0 && left.tv_usec == 0)));
  if (result < 0 && tells_the_rest) CHECK(left.tv_sec > 0 && left.tv_sec < ms / 1000 && left.tv_usec < 1000000);
  return outcome(result, 0);
}

static int in_select(int ms) { return select_with(false, ms); }
static int in_raw_select(int ms) { return select_with(true, ms); }

static int with_timeout(int file, int ms) {
  CHECK(setsockopt(file, SOL_SOCKET, SO_RCVTIMEO, (struct timeval[]){coarse_span(ms + 10)}, sizeof(struct timeval)) == 0);
  return file;
}

static int in_timed_read(int ms) { return outcome(read(with_timeout(quiet[0], ms), &(char){0}, 1), EAGAIN); }
static int in_timed_recv(int ms) { return outcome(recv(with_timeout(quiet[0], ms), &(char){0}, 1, 0), EAGAIN); }

static int in_timed_accept(int ms) {
  int listener = socket(AF_UNIX, SOCK_STREAM, 0);
  CHECK(bind(listener, &(struct sockaddr){.sa_family = AF_UNIX}, sizeof(sa_family_t)) == 0 && listen(listener, 1) == 0);
  return outcome(accept(with_timeout(listener, ms), NULL, NULL), EAGAIN);
}

static int in_pause(int ms) { return outcome(pause(), ms); }
static int in_sigsuspend(int ms) { return outcome(sigsuspend(&no_signals), ms); }
static int in_semop(int ms) { return outcome(semop(semaphores, &(struct sembuf){0, -1, 0}, 1), ms); }

static int in_read(int ms) {
  int ends[2];
  CHECK(pipe(ends) == 0);
  return outcome(read(ends[0], &(char){0}, 1), ms);
}

static const struct wait {
  const char *name;
  int (*call)(int ms);
  bool times_out;
} waits[] = {
#define TIMED(call) \
  { #call, call, true }
#define ENDLESS(call) \
  { #call, call, false }
    TIMED(in_nanosleep),     TIMED(in_raw_nanosleep),  TIMED(until_a_moment), TIMED(in_poll),         TIMED(in_ppoll),
    TIMED(in_masked_ppoll),  TIMED(in_select),         TIMED(in_raw_select),  TIMED(in_pselect),      TIMED(in_epoll_wait),
    TIMED(in_epoll_pwait),   TIMED(in_raw_epoll_wait), TIMED(in_futex),       TIMED(in_semtimedop),   TIMED(in_sigtimedwait),
    TIMED(in_sem_clockwait), TIMED(in_timed_read),     TIMED(in_timed_recv),  TIMED(in_timed_accept), ENDLESS(in_pause),
    ENDLESS(in_sigsuspend),  ENDLESS(in_semop),        ENDLESS(in_read),
};

static atomic_int handled;
static void count_signal(int number) { handled += number != 0; }

static void remove_semaphores(void) { semctl(semaphores, 0, IPC_RMID); }

static void prepare(void) {
  GC_init();
  CHECK(socketpair(AF_UNIX, SOCK_STREAM, 0, quiet) == 0 && (poller = epoll_create1(0)) >= 0);
  CHECK(sigaction(SIGUSR1, &(struct sigaction){.sa_handler = count_signal}, NULL) == 0);
}

static void for_each_wait(void (*try)(const struct wait *)) {
  CHECK((semaphores = semget(IPC_PRIVATE, 1, 0600)) >= 0);
  for (size_t i = 0; i < COUNT(waits); i++) {
    fprintf(stderr, "%s\n", waits[i].name);
    try(&waits[i]);
  }
  remove_semaphores();
}

static void *collect_for_ever(void *unused) {
  for (;; usleep(300)) GC_gcollect();
  return unused;
}

static void run_out(const struct wait *wait) {
  if (!wait->times_out) return;
  for (size_t until = GC_get_gc_no() + 3; GC_get_gc_no() < until;) {
    int64_t start = now_ns();
    CHECK_CMP(wait->call(SHORT_MS), ==, 0);
    CHECK_CMP(now_ns() - start, >=, SHORT_MS * 1000000);
  }
}

static void timeouts_run_their_length(void) {
  prepare();
  start_thread(collect_for_ever, NULL);
  for_each_wait(run_out);
}

static atomic_int waiter_id;

static void *wait_for_signal(void *wait) {
  int before = handled;
  waiter_id = gettid();
  CHECK_CMP(((const struct wait *)wait)->call(ENDLESS_MS), ==, EINTR);
  CHECK_CMP(handled, ==, before + 1);
  return NULL;
}

// Its state is S only in the call, since no stop is under way.
static void await_sleep(void) {
  while (!waiter_id) sched_yield();
  char path[64], line[128];
  snprintf(path, sizeof path, "/proc/self/task/%d/stat", waiter_id);
  do {
    FILE *file = fopen(path, "r");
    CHECK(file && fgets(line, sizeof line, file));
    fclose(file);
  } while (strrchr(line, ')')[2] != 'S');
}

static pthread_t waiter;

static void begin_wait(void *(*run)(void *), const void *argument, int collections) {
  waiter_id = 0;
  waiter = start_thread(run, (void *)argument);
  for (await_sleep(); collections-- > 0; await_sleep()) GC_gcollect();
}

// musl itself goes on with this one.
static bool can_be_interrupted(const struct wait *wait) { return ON_GLIBC || wait->call != in_sigtimedwait; }

static void signal_after_collections(const struct wait *wait) {
  if (!can_be_interrupted(wait)) return;
  begin_wait(wait_for_signal, wait, 3);
  pthread_kill(waiter, SIGUSR1);
  join_thread(waiter);
}

static void a_signal_between_stops_interrupts(void) {
  prepare();
  for_each_wait(signal_after_collections);
}

static void signal_waiter(GC_EventType event) {
  if (event == GC_EVENT_MARK_START) pthread_kill(waiter, SIGUSR1);
}

static void signal_during_a_stop(const struct wait *wait) {
  for (int earlier = 0; earlier < 2 && can_be_interrupted(wait); earlier++) {
    begin_wait(wait_for_signal, wait, earlier);
    GC_set_on_collection_event(signal_waiter);
    GC_gcollect();
    GC_set_on_collection_event(NULL);
    join_thread(waiter);
  }
}

static void a_signal_during_a_stop_interrupts(void) {
  prepare();
  for_each_wait(signal_during_a_stop);
}

static void signal_process(GC_EventType event) {
  if (event == GC_EVENT_MARK_START) kill(getpid(), SIGUSR1);
}

static void *collect_once(void *unused) {
  await_sleep();
  GC_gcollect();
  return unused;
}

static void the_main_thread_gets_the_signals_of_the_process(void) {
  prepare();
  GC_set_on_collection_event(signal_process);
  for (int round = 0; round < 10; round++) {
    waiter_id = 0;
    pthread_t collector = start_thread(collect_once, NULL);
    wait_for_signal((void *)&waits[0]);
    join_thread(collector);
  }
}

static void note_cleanup(void *unused) { handled += !unused; }

static void *wait_for_cancellation(void *wait) {
  pthread_cleanup_push(note_cleanup, NULL);
  wait_for_signal(wait);
  pthread_cleanup_pop(0);
  return NULL;
}

static void cancel_after_collections(const struct wait *wait) {
  bool is_cancellation_point = !strstr(wait->name, "raw") && !strstr(wait->name, "futex") && !strstr(wait->name, "op");
  if (!is_cancellation_point) return;
  handled = 0;
  begin_wait(wait_for_cancellation, wait, 2);
  pthread_cancel(waiter);
  CHECK(join_thread(waiter) == PTHREAD_CANCELED && handled == 1);
}

static void a_resumed_wait_can_be_cancelled(void) {
  prepare();
  for_each_wait(cancel_after_collections);
}

enum { ROUNDS = 20000 };

static void *await_each_signal(void *unused) {
  for (int round = 0; round < ROUNDS; round++) {
    sigsuspend(&no_signals);
    CHECK(handled == round + 1 && write(quiet[1], "", 1) == 1);
  }
  return unused;
}

// A stop often meets the thread just as the handler returns.
static void no_signal_is_waited_for_twice(void) {
  prepare();
  sigset_t own;
  sigemptyset(&own);
  sigaddset(&own, SIGUSR1);
  pthread_sigmask(SIG_BLOCK, &own, NULL);
  start_thread(collect_for_ever, NULL);
  waiter = start_thread(await_each_signal, NULL);
  for (int round = 0; round < ROUNDS; round++) CHECK(pthread_kill(waiter, SIGUSR1) == 0 && read(quiet[0], &(char){0}, 1) == 1);
  join_thread(waiter);
}

enum { BULK = 2 << 20, SIP = 64 << 10 };
static unsigned char sent[BULK], received[BULK];

static void *send_bulk(void *way) {
  struct iovec parts[] = {{sent, 1000}, {sent + 1000, 0}, {sent + 1000, BULK / 2}, {sent + 1000 + BULK / 2, BULK / 2 - 1000}};
  struct msghdr message = {.msg_iov = parts, .msg_iovlen = COUNT(parts)};
  ssize_t count = *(int *)way == 0   ? write(quiet[1], sent, BULK)
                  : *(int *)way == 1 ? writev(quiet[1], parts, COUNT(parts))
                  : *(int *)way == 2 ? send(quiet[1], sent, BULK, 0)
                                     : sendmsg(quiet[1], &message, 0);
  CHECK_CMP(count, ==, BULK);
  return NULL;
}

static void *receive_bulk(void *unused) {
  CHECK_CMP(recv(quiet[0], received, BULK, MSG_WAITALL), ==, BULK);
  return unused;
}

static void transfers_are_whole(void) {
  prepare();
  for (size_t i = 0; i < BULK; i++) sent[i] = i * 2654435761u >> 13;
  waiter = start_thread(receive_bulk, NULL);
  for (size_t at = 0; at < BULK; at += SIP, GC_gcollect()) CHECK(write(quiet[1], sent + at, SIP) == SIP);
  join_thread(waiter);
  CHECK(memcmp(sent, received, BULK) == 0);
  for (int way = 3; way >= 0; way--) {
    memset(received, 0, BULK);
    if (way == 0) CHECK(pipe(quiet) == 0);
    waiter = start_thread(send_bulk, &way);
    for (ssize_t at = 0, count; at < BULK; at += count, GC_gcollect()) CHECK((count = read(quiet[0], received + at, SIP)) > 0);
    join_thread(waiter);
    CHECK(memcmp(sent, received, BULK) == 0);
  }
}

MAIN(CASE(timeouts_run_their_length), CASE(a_signal_between_stops_interrupts), CASE(a_signal_during_a_stop_interrupts),
     CASE(the_main_thread_gets_the_signals_of_the_process), CASE(a_resumed_wait_can_be_cancelled),
     CASE(no_signal_is_waited_for_twice), CASE(transfers_are_whole))
