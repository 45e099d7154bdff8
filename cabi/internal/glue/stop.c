// The handler of the stop signal. host/request.go is the other side, and package resume plans the rest of an interrupted call.
#define _GNU_SOURCE
#include <errno.h>
#include <limits.h>
#include <signal.h>
#include <stdatomic.h>
#include <sys/syscall.h>
#include <time.h>

#include "_cgo_export.h"
#include "cpu.h"
#include "fastpath.h"
#include "stop.h"

struct control {
  _Atomic uint32_t pending, epoch;
  _Atomic uintptr_t reporter;
  uint64_t reported;
};

struct gleaner_slot {
  _Atomic uintptr_t state;
  struct control *control;
};

// The twin of host.Arrival.
struct arrival {
  void *context;
  struct gleaner_elsewhere elsewhere;
};

static void stand_still(struct gleaner_slot *slot, void *context) {
  if (!slot) return;
  struct control *control = slot->control;
  struct arrival arrival = {.context = context};
  gleaner_note_elsewhere(&arrival.elsewhere);
  uintptr_t asked = gleaner_self() + 1;
  if (!atomic_compare_exchange_strong(&slot->state, &asked, (uintptr_t)&arrival)) return; // withdrawn, or for another thread
  if (atomic_fetch_sub(&control->pending, 1) == 1 || (uintptr_t)slot == gleaner_libc.summoned)
    gleaner_raw_syscall(SYS_futex, (uintptr_t)&control->pending, GLEANER_FUTEX_WAKE, INT_MAX, 0);
  for (uint32_t epoch = control->epoch; slot->state == (uintptr_t)&arrival; epoch = control->epoch)
    gleaner_raw_syscall(SYS_futex, (uintptr_t)&control->epoch, GLEANER_FUTEX_WAIT, epoch, 0);
}

// Comes just before the thread opens its signals again. host/leader.go may be waiting for that.
static void depart(struct gleaner_slot *slot) {
  if (!slot || slot->control->reporter != gleaner_self()) return;
  gleaner_raw_syscall(SYS_rt_sigpending, (uintptr_t)&slot->control->reported, sizeof(uint64_t), 0, 0);
  slot->control->reporter = 0;
}

// The kernel reads a mask before it rejects the operation.
static bool can_read(uintptr_t address) {
  return gleaner_raw_syscall(SYS_rt_sigprocmask, -1, address & -sizeof(uint64_t), 0, sizeof(uint64_t)) == -EINVAL;
}

bool gleaner_code_is(uintptr_t address, const char *bytes, size_t size) {
  enum { SMALLEST_PAGE = 4096 };
  for (const char *code = (const char *)address; size--; code++)
    if ((((uintptr_t)code == address || (uintptr_t)code % SMALLEST_PAGE == 0) && !can_read((uintptr_t)code)) || *code != *bytes++)
      return false;
  return true;
}

void gleaner_note_call_ended(void) {
  uint64_t pending = 0;
  gleaner_raw_syscall(SYS_rt_sigpending, (uintptr_t)&pending, sizeof pending, 0, 0);
  gleaner_thread.call_ended = pending >> (GLEANER_STOP_SIGNAL - 1) & 1;
}

bool gleaner_call_has_ended(void) {
  bool has_ended = gleaner_thread.call_ended;
  gleaner_thread.call_ended = false;
  return has_ended;
}

static void cut_any_issue(struct gleaner_slot *slot, struct gleaner_interrupted at) {
  if (at.pc < gleaner_issue_opens || at.pc > gleaner_issue_returns) return;
  at.call->result = at.pc == gleaner_issue_returns ? at.result : -EINTR;
  at.call->stopped = 1;
  gleaner_cut_issue(slot, at.sp);
}

static void stop_in_call(struct gleaner_slot *slot, void *context) {
  enum { WRAPPER_FRAMES = 1024 };
  struct gleaner_resumed call = {.context = context, .noted_return = gleaner_noted_return};
  struct timespec now = {0};
  gleaner_raw_syscall(SYS_clock_gettime, CLOCK_MONOTONIC, (uintptr_t)&now, 0, 0);
  call.interrupted = now.tv_sec * 1000000000 + now.tv_nsec;
  if (gleaner_thread.wait_frame - gleaner_read_context(context).sp < WRAPPER_FRAMES) call.began = gleaner_thread.wait_began;
  for (;; slot = gleaner_issue(&call)) {
    stand_still(slot, context);
    bool goes_on = gleanerNextIssue((uintptr_t)&call);
    depart(slot);
    if (!goes_on) return;
    call.stopped = 0;
  }
}

GLEANER_HANDLER void gleaner_on_stop_signal(int number, void *signal_info, void *context) {
  siginfo_t *info = signal_info;
  if (info->si_code != SI_USER && (info->si_code != SI_TIMER || info->si_pid != gleaner_raw_syscall(SYS_getpid, 0, 0, 0, 0))) {
    void (*previous)(int, void *, void *) = (void (*)(int, void *, void *))gleaner_libc.previous_handler;
    if (previous) previous(number, info, context);
    return;
  }
  struct gleaner_slot *slot = info->si_code == SI_USER ? (struct gleaner_slot *)gleaner_libc.summoned : info->si_value.sival_ptr;
  cut_any_issue(slot, gleaner_read_context(context));
  if (!gleaner_thread.entry_sp && gleaner_met_in_call(context)) { // the library's own waits take care of themselves
    stop_in_call(slot, context);
    gleaner_leave_call(context);
  } else {
    stand_still(slot, context);
    depart(slot);
  }
}
