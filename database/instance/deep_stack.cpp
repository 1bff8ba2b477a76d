#include "database/instance/deep_stack.h"

#include <pthread.h>
#include <sys/mman.h>
#include <ucontext.h>

#include <cstddef>
#include <cstdint>
#include <exception>
#include <new>
#include <utility>

namespace kleene::engine::inline database {
namespace {

// A thread with less room than this runs the engine on a spare stack.
constexpr std::size_t needed_stack_bytes = std::size_t{7} << 20;

// Address space for a stack. Only the pages that are used take memory.
class SpareStack {
 public:
  static constexpr std::size_t bytes = std::size_t{16} << 20;

  SpareStack() = default;
  SpareStack(const SpareStack&) = delete;
  SpareStack& operator=(const SpareStack&) = delete;
  ~SpareStack() {
    if (start_ != nullptr) munmap(start_, bytes);
  }

  void* start() {
    if (start_ != nullptr) return start_;
    constexpr std::size_t guard_bytes = std::size_t{64} << 10;
    void* mapped = mmap(nullptr, bytes, PROT_READ | PROT_WRITE,
                        MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE | MAP_STACK, -1, 0);
    if (mapped == MAP_FAILED) throw std::bad_alloc();
    mprotect(mapped, guard_bytes, PROT_NONE);
    return start_ = mapped;
  }

 private:
  void* start_ = nullptr;
};

// The stacks of one thread.
class ThreadStacks {
 public:
  static ThreadStacks& current() {
    thread_local ThreadStacks stacks;
    return stacks;
  }

  void run(FunctionRef<void()> work) {
    const auto here = reinterpret_cast<std::uintptr_t>(__builtin_frame_address(0));
    const bool has_room = here >= own_start_ + needed_stack_bytes && here < own_end_;
    if (has_room || work_ != nullptr) return work();
    run_on_spare(work);
  }

 private:
  ThreadStacks() {
    pthread_attr_t attributes;
    if (pthread_getattr_np(pthread_self(), &attributes) != 0) return;
    void* start = nullptr;
    std::size_t bytes = 0;
    pthread_attr_getstack(&attributes, &start, &bytes);
    pthread_attr_destroy(&attributes);
    own_start_ = reinterpret_cast<std::uintptr_t>(start);
    own_end_ = own_start_ + bytes;
  }

  void run_on_spare(FunctionRef<void()> work) {
    ucontext_t caller;
    ucontext_t callee;
    getcontext(&callee);
    callee.uc_stack.ss_sp = spare_.start();
    callee.uc_stack.ss_size = SpareStack::bytes;
    callee.uc_link = &caller;
    makecontext(&callee, &start_work, 0);
    work_ = &work;
    swapcontext(&caller, &callee);
    work_ = nullptr;
    if (failure_) std::rethrow_exception(std::exchange(failure_, nullptr));
  }

  // An exception cannot unwind from one stack to another.
  static void start_work() {
    ThreadStacks& stacks = current();
    try {
      (*stacks.work_)();
    } catch (...) {
      stacks.failure_ = std::current_exception();
    }
  }

  std::uintptr_t own_start_ = 0;
  std::uintptr_t own_end_ = 0;
  SpareStack spare_;
  const FunctionRef<void()>* work_ = nullptr;  // Set while the spare stack is in use.
  std::exception_ptr failure_;
};

}  // namespace

void with_deep_stack(FunctionRef<void()> work) { ThreadStacks::current().run(work); }

}  // namespace kleene::engine::inline database
