// Ways to lock pages and to confine a process. Each returns false where the system lacks it.
#ifndef SANDBOX_H
#define SANDBOX_H

#include <errno.h>
#include <fcntl.h>
#include <linux/filter.h>
#include <linux/seccomp.h>
#include <sched.h>
#include <stdbool.h>
#include <stddef.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/resource.h>
#include <sys/syscall.h>

#include "check.h"

enum { PAGE_SIZE = LARGEST_PAGE, GUARD_INSTALL = 102 };

// A guard discards its page, and a seal is for good.
enum page_lock { BY_PROTECTION, BY_KEY, BY_GUARD, BY_SEAL, PAGE_LOCKS };

static inline bool lock_page(volatile void *page, enum page_lock way) {
  enum { seal = 462 };
  static int key = -1;
  switch (way) {
    case BY_KEY:
      if (key < 0 && (key = pkey_alloc(0, 0)) < 0) return false;
      return pkey_mprotect((void *)page, PAGE_SIZE, PROT_READ | PROT_WRITE, key) == 0 && pkey_set(key, PKEY_DISABLE_ACCESS) == 0;
    case BY_GUARD:
      return madvise((void *)page, PAGE_SIZE, GUARD_INSTALL) == 0;
    default:
      CHECK(mprotect((void *)page, PAGE_SIZE, PROT_NONE) == 0);
      if (way == BY_PROTECTION || syscall(seal, page, PAGE_SIZE, 0) == 0) return true;
      CHECK(mprotect((void *)page, PAGE_SIZE, PROT_READ | PROT_WRITE) == 0); // kernels before 6.10 have no seals
      return false;
  }
}

static inline bool is_locked(volatile void *page) { return access((const char *)page, F_OK) != 0 && errno == EFAULT; }

// Gives a system call one of the SECCOMP_RET outcomes.
static inline bool filter_call(int number, unsigned outcome) {
  struct sock_filter rules[] = {BPF_STMT(BPF_LD | BPF_W | BPF_ABS, offsetof(struct seccomp_data, nr)),
                                BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, number, 0, 1), BPF_STMT(BPF_RET | BPF_K, outcome),
                                BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_ALLOW)};
  return prctl(PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0) == 0 &&
         prctl(PR_SET_SECCOMP, SECCOMP_MODE_FILTER, &(struct sock_fprog){sizeof rules / sizeof *rules, rules}) == 0;
}

static inline bool refuse_call(int number) { return filter_call(number, SECCOMP_RET_ERRNO | EPERM); }

// The new root is an empty folder that no longer has a name.
static inline bool enter_empty_root(void) {
  char folder[] = "/tmp/gleaner-root-XXXXXX";
  CHECK(mkdtemp(folder) && chdir(folder) == 0 && rmdir(folder) == 0);
  return chroot(".") == 0 || (unshare(CLONE_NEWUSER) == 0 && chroot(".") == 0);
}

static inline void leave_descriptors(int spare) {
  enum { limit = 40 };
  CHECK(setrlimit(RLIMIT_NOFILE, &(struct rlimit){limit, limit}) == 0);
  while (dup(STDIN_FILENO) >= 0) {}
  while (spare > 0) close(limit - spare--);
}

// To /proc, a process that cannot dump core looks like another user's.
static inline void change_user(void) { CHECK(getuid() == 0 ? setuid(65534) == 0 : prctl(PR_SET_DUMPABLE, 0) == 0); }

#endif
