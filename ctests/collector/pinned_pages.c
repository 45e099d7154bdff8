// The kernel writes to a registered buffer of io_uring without a fault, so its pages never look dirty.
#include <fcntl.h>
#include <linux/io_uring.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/syscall.h>
#include <sys/uio.h>

#include "witness.h"

static struct io_uring_params layout;
static int ring, mailbox[2];
static char *queues;
static struct io_uring_sqe *request;
static void **volatile inbox, **volatile ballast;

static void *map_ring(off_t part) {
  void *memory = mmap(NULL, 4096, PROT_READ | PROT_WRITE, MAP_SHARED, ring, part);
  CHECK(memory != MAP_FAILED);
  return memory;
}

static void pin_inbox(void) {
  ring = syscall(SYS_io_uring_setup, 1, &layout);
  if (ring < 0 || syscall(SYS_io_uring_register, ring, IORING_REGISTER_BUFFERS, &(struct iovec){inbox, 4096}, 1)) exit(SKIPPED);
  queues = map_ring(IORING_OFF_SQ_RING);
  request = map_ring(IORING_OFF_SQES);
}

static NOINLINE void post_witness(uint64_t seed) {
  void *volatile witness = make_witness(seed);
  CHECK(write(mailbox[1], (void *)&witness, sizeof witness) == sizeof witness);
  *request =
      (struct io_uring_sqe){.opcode = IORING_OP_READ_FIXED, .fd = mailbox[0], .addr = (uintptr_t)inbox, .len = sizeof witness};
  ++*(volatile unsigned *)(queues + layout.sq_off.tail);
  CHECK_CMP(syscall(SYS_io_uring_enter, ring, 1, 1, IORING_ENTER_GETEVENTS, NULL, 0), ==, 1);
  ++*(volatile unsigned *)(queues + layout.cq_off.head);
  CHECK(inbox[0] == witness);
  witness = NULL;
}

static void run_cycles(size_t count) {
  for (size_t until = GC_get_gc_no() + count; GC_get_gc_no() < until;) make_witness(0);
}

static void receive_through_a_pin(int cycles_before_pinning) {
  GC_set_time_limit(1);
  GC_enable_incremental();
  if (!GC_is_incremental_mode()) exit(SKIPPED);
  CHECK(pipe(mailbox) == 0);
  inbox = (void **)GC_malloc(MIB) + MIB / 2 / sizeof(void *);
  for (int i = 0; i < 100000; i++) {
    void **node = GC_malloc(120);
    *node = ballast;
    ballast = node;
  }
  run_cycles(cycles_before_pinning);
  pin_inbox();
  for (uint64_t seed = 1; seed <= 6; seed++) {
    post_witness(seed);
    scrub_stack();
    run_cycles(2);
    CHECK(is_intact(inbox[0], seed));
  }
}

static void pinned_early(void) { receive_through_a_pin(0); }
static void pinned_once_protected(void) { receive_through_a_pin(3); }

#define PINNED(function) CASE(function, .env = {"GLEANER_OPTIONS=poison=1"}, .prints = {"incremental mode is off", "pinned"})
MAIN(PINNED(pinned_early), PINNED(pinned_once_protected))
