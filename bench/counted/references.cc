// The same programs on std::shared_ptr, on gleaner::counted and on the C calls. Each prints its nanoseconds for an operation.
// usage: references PROGRAM alone|threaded, with POINTER=shared_ptr|handle|c in the environment
#include <gc_allocator.h>
#include <gleaner.h>
#include <gleaner_handle.h>
#include <unistd.h>

#include <array>
#include <atomic>
#include <memory>
#include <string>
#include <thread>
#include <vector>

#include "support.h"

#define NOINLINE __attribute__((noinline))

// What a C program does by hand, checks and all. Tracing would destroy these objects, so every holder is one that it searches.
template <class T>
class plain {
 public:
  plain() = default;
  plain(const plain &other) : object_(static_cast<T *>(gleaner_retain(other.object_))) {}
  plain(plain &&other) noexcept : object_(std::exchange(other.object_, nullptr)) {}
  ~plain() { gleaner_release(object_); }
  plain &operator=(plain other) noexcept {
    std::swap(object_, other.object_);
    return *this;
  }
  T *get() const { return object_; }
  T *operator->() const { return object_; }
  explicit operator bool() const { return object_; }

  static plain make() {
    auto destroy = std::is_trivially_destructible_v<T> ? nullptr : +[](void *object) { static_cast<T *>(object)->~T(); };
    plain made;
    made.object_ = new (checked(gleaner_new_counted(sizeof(T), destroy))) T; // it comes cleared
    return made;
  }

 private:
  T *object_ = nullptr;
};

struct with_shared_ptr {
  template <class T>
  using pointer = std::shared_ptr<T>;
  template <class T>
  static pointer<T> make() {
    return std::make_shared<T>();
  }
};

struct with_handle {
  template <class T>
  using pointer = gleaner::counted<T>;
  template <class T>
  static pointer<T> make() {
    return gleaner::make_counted<T>();
  }
};

struct with_c {
  template <class T>
  using pointer = plain<T>;
  template <class T>
  static pointer<T> make() {
    return plain<T>::make();
  }
};

static void use(const void *object) { __asm__ volatile("" : : "r"(object) : "memory"); }

template <size_t Size>
struct bytes {
  char data[Size];
};

struct resource {
  long descriptor, state[3];
  ~resource() { use(this); }
};

// Each program returns how many operations it did.
template <class Way>
struct programs {
  template <class T>
  using pointer = typename Way::template pointer<T>;

  struct node {
    pointer<node> left, right;
    long value;
  };

  template <class T, size_t Count>
  static NOINLINE size_t create() {
    for (size_t i = 0; i < Count; i++) {
      auto object = Way::template make<T>();
      for (size_t page = 0; page < sizeof(T); page += 4096) reinterpret_cast<char *>(object.get())[page] = 1;
      use(object.get());
    }
    return Count;
  }

  static NOINLINE size_t batches() {
    static std::array<pointer<resource>, 1000> held;
    constexpr size_t rounds = 2000;
    for (size_t round = 0; round < rounds; round++) {
      for (auto &place : held) place = Way::template make<resource>();
      for (auto &place : held) place = {};
    }
    return rounds * held.size();
  }

  // The handles lie in memory from malloc, so each cycle has to audit their objects.
  static NOINLINE size_t vectors() {
    using element = pointer<resource>;
    using allocator = std::conditional_t<std::is_same_v<Way, with_c>, traceable_allocator<element>, std::allocator<element>>;
    constexpr size_t length = 500000, rounds = 4;
    for (size_t round = 0; round < rounds; round++) {
      std::vector<element, allocator> held;
      for (size_t i = 0; i < length; i++) held.push_back(Way::template make<resource>());
    }
    return length * rounds;
  }

  // A table of live objects, of which one at random is replaced, or copied over another.
  template <size_t Live, bool Copies>
  static NOINLINE size_t table() {
    static std::array<pointer<resource>, Live> held, copies;
    constexpr size_t count = Copies ? 8000000 : 3000000;
    uint64_t random = 1;
    for (auto &place : held) place = Way::template make<resource>();
    for (size_t i = 0; i < count; i++) {
      if (Copies)
        copies[i % Live] = held[random_below(&random, Live)];
      else
        held[random_below(&random, Live)] = Way::template make<resource>();
    }
    return count + Live;
  }

  static NOINLINE void take(pointer<resource> copy) { use(copy.get()); }

  template <size_t Count>
  static NOINLINE size_t copy_of(const pointer<resource> &object) {
    for (size_t i = 0; i < Count; i++) take(object);
    return Count;
  }

  static size_t copy() { return copy_of<10000000>(Way::template make<resource>()); }

  // shared_ptr would run out of stack, so a loop takes its chain apart.
  static NOINLINE size_t chains() {
    constexpr size_t length = 500000, rounds = 4;
    for (size_t round = 0; round < rounds; round++) {
      pointer<node> head;
      for (size_t i = 0; i < length; i++) {
        auto link = Way::template make<node>();
        link->left = std::move(head);
        head = std::move(link);
      }
      if (std::is_same_v<Way, with_shared_ptr>)
        while (head) head = pointer<node>(std::move(head->left));
    }
    return length * rounds;
  }

  static pointer<node> tree(int depth) {
    auto root = Way::template make<node>();
    if (depth) root->left = tree(depth - 1), root->right = tree(depth - 1);
    return root;
  }

  template <int Depth>
  static NOINLINE size_t trees() {
    constexpr size_t nodes = (2 << Depth) - 1, rounds = 2200000 / nodes;
    for (size_t round = 0; round < rounds; round++) use(tree(Depth).get());
    return nodes * rounds;
  }

  static NOINLINE long sum(pointer<node> root) { return root ? root->value + 1 + sum(root->left) + sum(root->right) : 0; }

  // It holds each node by value on its way, in a tree that is large enough to start the collector's helpers.
  static NOINLINE size_t walks() {
    auto root = tree(18);
    size_t visited = 0;
    for (int round = 0; round < 20; round++) visited += sum(root);
    return visited;
  }

  template <class Work>
  static size_t in_two_threads(Work work) {
    std::thread other(work);
    size_t count = work();
    other.join();
    return count;
  }

  static size_t create_in_both() {
    return in_two_threads([] { return create<resource, 4000000>(); });
  }

  static size_t trees_in_both() {
    return in_two_threads([] { return trees<10>(); });
  }

  static size_t copy_in_both() {
    auto object = Way::template make<resource>();
    return in_two_threads([&] { return copy_of<2000000>(object); });
  }

  // One thread makes objects, and another destroys them.
  static NOINLINE size_t hand_over() {
    constexpr size_t batch = 256, batches = 6000;
    static std::array<std::array<pointer<resource>, batch>, 8> ring;
    alignas(64) static std::atomic<size_t> filled, emptied;
    std::thread consumer([] {
      for (size_t i = 0; i < batches; emptied = ++i) {
        while (filled == i) std::this_thread::yield();
        for (auto &place : ring[i % ring.size()]) place = {};
      }
    });
    for (size_t i = 0; i < batches; filled = ++i) {
      while (i - emptied == ring.size()) std::this_thread::yield();
      for (auto &place : ring[i % ring.size()]) place = Way::template make<resource>();
    }
    consumer.join();
    return batch * batches;
  }

  static size_t run(const std::string &name) {
    const std::pair<const char *, size_t (*)()> all[] = {
        {"create", create<resource, 4000000>},
        {"create-plain", create<bytes<16>, 4000000>},
        {"create-1k", create<bytes<1024>, 2000000>},
        {"create-64k", create<bytes<65536>, 50000>},
        {"batches", batches},
        {"vectors", vectors},
        {"replace", table<100000, false>},
        {"copy", copy},
        {"assign", table<1000, true>},
        {"chains", chains},
        {"small-trees", trees<6>},
        {"large-trees", trees<18>},
        {"walks", walks},
        {"create-in-both", create_in_both},
        {"trees-in-both", trees_in_both},
        {"copy-in-both", copy_in_both},
        {"hand-over", hand_over},
    };
    for (auto [known, program] : all)
      if (name == known) return program();
    require(false, "there is no such program");
    return 0;
  }
};

int main(int count, char **arguments) {
  require(count == 3 && getenv("POINTER"), "usage: POINTER=shared_ptr|handle|c references PROGRAM alone|threaded");
  std::string way = getenv("POINTER");
  if (arguments[2] == std::string("threaded")) std::thread([] { pause(); }).detach();
  auto run = way == "shared_ptr" ? programs<with_shared_ptr>::run
             : way == "handle"   ? programs<with_handle>::run
                                 : programs<with_c>::run;
  uint64_t began = nanoseconds();
  size_t operations = run(arguments[1]);
  fprintf(stderr, "%f\n", double(nanoseconds() - began) / operations);
  print_checksum(operations);
  fflush(stdout);
  _exit(0);
}
