// gleaner::counted does what std::shared_ptr does, wherever it lies, and its rings are destroyed too.
#include <gc.h>
#include <gc_allocator.h>
#include <gleaner.h>
#include <gleaner_handle.h>

#include <atomic>
#include <cstring>
#include <map>
#include <string>
#include <thread>
#include <unordered_set>
#include <vector>

#include "check.h"

using gleaner::counted;
using gleaner::make_counted;

static std::atomic<long> alive;

struct node {
  counted<node> next;
  node *parent = nullptr;
  std::vector<counted<node>> unseen;
  std::vector<counted<node>, gc_allocator<counted<node>>> seen;
  char *text = GC_strdup("an ordinary object");
  alignas(8) char stray[sizeof next];

  node() { alive++; }
  ~node() {
    CHECK(std::strcmp(text, "an ordinary object") == 0);
    alive--;
  }
};

// What a thread drops is garbage for certain once it has ended.
template <class Work>
static void then_collect(Work work) {
  std::thread([&] { work(), scrub_stack(); }).join();
  for (int round = 0; round < 2; round++) {
    scrub_stack();
    GC_gcollect();
    for (int i = 0; i < 5000; i++) GC_strdup("a newer one, as long");
  }
}

static void copies_and_moves() {
  counted<node> a = make_counted<node>(), b = a, c = std::move(b), none;
  CHECK(a == c && !b && b == nullptr && none == b && !b.get() && a.use_count() == 2 && none.use_count() == 0);
  counted<node> &same = a;
  a = same, a = std::move(same);
  CHECK(a.use_count() == 2 && (std::unordered_set<counted<node>>{a, c, none}.size() == 2));
  a->next = make_counted<node>();
  c.reset();
  a = a->next;
  CHECK_CMP(alive, ==, 1);
  swap(a, c);
  CHECK(!a && counted<node>::share(c.get()) == c);
  c = nullptr;
  CHECK(alive == 0 && *make_counted<const std::string>(3, 'x') == "xxx");
}

struct first_base {
  long first = 1;
};

struct derived : first_base, node {
  counted<node> self;
};

static void bases_and_members() {
  counted<node> base = make_counted<derived>();
  CHECK(static_cast<derived *>(base.get())->first == 1);
  counted<char *> member(base, &base->text);
  counted<const void> any = base;
  base.reset(), any.reset();
  CHECK(alive == 1 && **member == 'a');
  member.reset();
  CHECK_CMP(alive, ==, 0);
}

struct thrower : node {
  explicit thrower(bool now) {
    if (now) throw 1;
  }
};

static void throw_now(void *held) {
  gleaner_release(*static_cast<void **>(held));
  throw 2;
}

static void exceptions() {
  try {
    make_counted<thrower>(true);
  } catch (int) {}
  CHECK_CMP(alive, ==, 0);
  static bool child_went;
  void **parent = static_cast<void **>(gleaner_new_counted(sizeof *parent, throw_now));
  *parent = gleaner_new_counted(1, [](void *) { child_went = true; });
  try {
    gleaner_release(parent);
    CHECK(!"it throws");
  } catch (int) {}
  make_counted<thrower>(false);
  CHECK_CMP(alive, ==, 0);
  GC_invoke_finalizers();
  CHECK(child_went);
}

static void a_long_chain() {
  counted<node> head;
  for (int i = 0; i < 200000; i++) {
    auto link = make_counted<node>();
    link->next = std::move(head);
    head = std::move(link);
  }
  head.reset();
  CHECK_CMP(alive, ==, 0);
}

// Neither a plain pointer back nor a copy of a handle's bytes passes for the reference in the map.
static void holders_that_tracing_cannot_see() {
  static std::map<int, counted<node>> table;
  then_collect([] {
    for (int i = 0; i < 300; i++) {
      counted<node> &parent = table[i] = make_counted<node>();
      parent->next = make_counted<node>();
      parent->next->parent = parent.get();
      std::memcpy(parent->stray, static_cast<void *>(&parent), sizeof parent);
      parent->unseen.push_back(make_counted<node>());
      parent->seen.assign(9, parent);
      parent->seen.clear();
      if (i % 2) parent->next->next = parent;
    }
  });
  CHECK_CMP(alive, ==, 900);
  then_collect([] { table.clear(); });
  CHECK_CMP(alive, ==, 0);
}

static void rings() {
  then_collect([] {
    for (int i = 0; i < 300; i++) {
      auto a = make_counted<derived>();
      counted<node> b = make_counted<node>();
      a->self = a, a->next = b;
      b->seen.assign(i + 1, a);
    }
  });
  CHECK_CMP(alive, ==, 0);
}

int main() {
  copies_and_moves();
  bases_and_members();
  exceptions();
  a_long_chain();
  holders_that_tracing_cannot_see();
  rings();
  return gleaner_verify();
}
