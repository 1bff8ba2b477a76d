#include "storage/threads/thread_pool.h"

#include <pthread.h>
#include <unistd.h>

#include <algorithm>
#include <atomic>
#include <chrono>
#include <condition_variable>
#include <mutex>
#include <thread>
#include <tuple>
#include <vector>

namespace kleene::engine::inline storage {
namespace {

// Jobs come in quick succession, and waking a thread takes longer than many of them. So a thread
// polls for a moment before it sleeps. Returns whether the condition came true.
bool poll_briefly(FunctionRef<bool()> condition) {
  const auto give_up = std::chrono::steady_clock::now() + std::chrono::microseconds(300);
  while (!condition()) {
    if (std::chrono::steady_clock::now() >= give_up) return false;
    std::this_thread::yield();
  }
  return true;
}

}  // namespace

class ThreadPool::Helpers {
 public:
  explicit Helpers(std::size_t most) : most_(most) { threads_.reserve(most); }
  Helpers(const Helpers&) = delete;
  Helpers& operator=(const Helpers&) = delete;

  ~Helpers() {
    {
      const std::lock_guard lock(mutex_);
      is_closing_ = true;
    }
    job_offered_.notify_all();
    for (const pthread_t thread : threads_) pthread_join(thread, nullptr);
  }

  void run(std::size_t parts, FunctionRef<void(std::size_t)> work) {
    Job job{.work = work, .parts = parts};
    offer(job);
    work(0);
    std::unique_lock lock(mutex_);
    while (job.next_part < parts) {
      const std::size_t part = claim(job);
      lock.unlock();
      work(part);
      lock.lock();
    }
    lock.unlock();
    const auto is_done = [&] { return job.helping == 0; };
    if (poll_briefly(is_done)) return;
    lock.lock();
    part_ended_.wait(lock, is_done);
  }

 private:
  struct Job {
    FunctionRef<void(std::size_t)> work;
    std::size_t parts;
    std::size_t next_part = 1;
    std::atomic<std::size_t> helping = 0;  // The parts that helpers are running.
  };

  void offer(Job& job) {
    const std::size_t wanted = std::min(job.parts - 1, most_);
    {
      const std::lock_guard lock(mutex_);
      jobs_.push_back(&job);
      has_jobs_ = true;
      // After a refusal, the next job tries again.
      const std::size_t needed = std::min(busy_ + wanted, most_);
      while (threads_.size() < needed && start_thread()) continue;
    }
    for (std::size_t woken = 0; woken < wanted; ++woken) job_offered_.notify_one();
  }

  // The default size of a stack follows `ulimit -s`, which may be too little for deep expressions.
  bool start_thread() {
    constexpr std::size_t stack_bytes = std::size_t{8} << 20;
    const auto start = [](void* helpers) -> void* {
      static_cast<Helpers*>(helpers)->help();
      return nullptr;
    };
    pthread_attr_t attributes;
    pthread_attr_init(&attributes);
    pthread_attr_setstacksize(&attributes, stack_bytes);
    pthread_t thread{};
    const bool has_started = pthread_create(&thread, &attributes, start, this) == 0;
    pthread_attr_destroy(&attributes);
    if (has_started) threads_.push_back(thread);
    return has_started;
  }

  // Call it with the mutex held, for a job that has a part left.
  std::size_t claim(Job& job) {
    if (job.next_part + 1 == job.parts) {
      std::erase(jobs_, &job);
      has_jobs_ = !jobs_.empty();
    }
    return job.next_part++;
  }

  void help() {
    const auto is_called = [this] { return has_jobs_ || is_closing_; };
    while (true) {
      const bool was_called = poll_briefly(is_called);
      std::unique_lock lock(mutex_);
      if (!was_called) job_offered_.wait(lock, is_called);
      if (is_closing_) return;
      if (jobs_.empty()) continue;
      Job& job = *jobs_.front();
      const std::size_t part = claim(job);
      ++job.helping;
      ++busy_;
      lock.unlock();
      job.work(part);
      lock.lock();
      --busy_;
      // From here on the job may be gone.
      if (--job.helping == 0) part_ended_.notify_all();
    }
  }

  const std::size_t most_;
  std::mutex mutex_;  // Guards every change to what follows, and to the jobs.
  std::condition_variable job_offered_;
  std::condition_variable part_ended_;
  std::vector<pthread_t> threads_;
  std::size_t busy_ = 0;
  std::vector<Job*> jobs_;  // Those with parts that nobody has claimed.
  std::atomic<bool> has_jobs_ = false;
  std::atomic<bool> is_closing_ = false;
};

ThreadPool::ThreadPool(std::size_t most_helpers)
    : process_(getpid()),
      helpers_(most_helpers > 0 ? std::make_unique<Helpers>(most_helpers) : nullptr) {}

ThreadPool::~ThreadPool() {
  if (is_forked()) std::ignore = helpers_.release();
}

bool ThreadPool::is_forked() const { return getpid() != process_; }

void ThreadPool::run(std::size_t parts, FunctionRef<void(std::size_t)> work) {
  if (parts > 1 && helpers_ != nullptr && !is_forked()) return helpers_->run(parts, work);
  for (std::size_t part = 0; part < parts; ++part) work(part);
}

}  // namespace kleene::engine::inline storage
