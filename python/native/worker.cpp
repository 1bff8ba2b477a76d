#include "python/native/worker.h"

#include <pthread.h>
#include <unistd.h>

#include <deque>
#include <set>
#include <thread>
#include <utility>
#include <vector>

namespace kleene::python {

using namespace std::chrono_literals;
using Clock = std::chrono::steady_clock;

Job::Job(std::function<void()> work, Controls controls)
    : process_(getpid()), work_(std::move(work)), controls_(std::move(controls)) {}

void Job::run() {
  std::unique_lock lock(mutex_);
  has_started_ = true;
  const bool is_cancelled = is_cancelled_;
  lock.unlock();
  try {
    if (!is_cancelled) work_();
  } catch (...) {
    if (!std::current_exception()) throw;  // The thread is being ended.
    failure_ = std::current_exception();
  }
  // What the functions own may be the last hold on a database, which then closes here.
  lock.lock();
  Controls controls = std::exchange(controls_, {});
  lock.unlock();
  controls = {};
  work_ = nullptr;
  lock.lock();
  has_ended_ = true;
  ended_.notify_all();
}

void Job::cancel() {
  const std::lock_guard lock(mutex_);
  if (has_ended_) return;
  is_cancelled_ = true;
  if (has_started_) return controls_.cancel ? controls_.cancel() : void();
  failure_ = std::make_exception_ptr(Error("57014", "canceling statement due to user request"));
  has_ended_ = true;
  ended_.notify_all();
}

Progress Job::progress() {
  const std::lock_guard lock(mutex_);
  return has_started_ && controls_.progress ? controls_.progress() : Progress();
}

void Job::make_way() {
  const std::lock_guard lock(mutex_);
  if (is_cancelled_ && controls_.cancel) controls_.cancel();
  if (controls_.make_way) controls_.make_way();
}

bool Job::wait(std::chrono::nanoseconds timeout) {
  if (has_ended_ || timeout == 0ns) return has_ended_;
  std::unique_lock lock(mutex_);
  return ended_.wait_for(lock, timeout, [&] { return has_ended_.load(); });
}

void Job::check() const {
  if (failure_) std::rethrow_exception(failure_);
}

bool Job::is_inherited() const { return getpid() != process_; }

struct Worker::Queue {
  // The queues whose threads are running. It is global because the end of the process is, and a
  // forked child starts a new one. It is never freed, since those threads may outlive `main`.
  struct Running {
    static Running*& all() {
      static Running* only = [] {
        pthread_atfork(nullptr, nullptr, [] { all() = new Running; });
        return new Running;
      }();
      return only;
    }

    std::mutex mutex;
    std::set<std::shared_ptr<Queue>> queues;
  };

  std::vector<std::shared_ptr<Job>> unfinished() {
    const std::lock_guard lock(mutex);
    return {jobs.begin(), jobs.end()};
  }

  // Null once the worker is gone, and its jobs are done.
  std::shared_ptr<Job> next() {
    poll_briefly([&] { return is_called.load(); });
    std::unique_lock lock(mutex);
    called.wait(lock, [&] { return is_called.load(); });
    return jobs.empty() ? nullptr : jobs.front();
  }

  void serve() {
    while (const std::shared_ptr<Job> job = next()) {
      job->run();
      const std::lock_guard lock(mutex);
      jobs.pop_front();
      is_called = is_closing || !jobs.empty();
    }
    const std::lock_guard lock(Running::all()->mutex);
    std::erase_if(Running::all()->queues, [&](const auto& queue) { return queue.get() == this; });
  }

  const pid_t process = getpid();
  std::mutex mutex;
  std::condition_variable called;
  std::deque<std::shared_ptr<Job>> jobs;  // The first may be running.
  bool is_closing = false;
  std::atomic<bool> is_called = false;
};

// The stack is large enough that the engine never moves Python's functions to a spare one.
Worker::Worker() : queue_(std::make_shared<Queue>()) {
  constexpr std::size_t stack_bytes = std::size_t{16} << 20;
  const auto start = [](void* queue) -> void* {
    static_cast<Queue*>(queue)->serve();
    return nullptr;
  };
  Queue::Running& running = *Queue::Running::all();
  const std::lock_guard lock(running.mutex);
  running.queues.insert(queue_);
  pthread_attr_t attributes;
  pthread_attr_init(&attributes);
  pthread_attr_setstacksize(&attributes, stack_bytes);
  pthread_attr_setdetachstate(&attributes, PTHREAD_CREATE_DETACHED);
  pthread_t thread{};
  const bool has_started = pthread_create(&thread, &attributes, start, queue_.get()) == 0;
  pthread_attr_destroy(&attributes);
  if (has_started) return;
  running.queues.erase(queue_);
  throw Error("53000", "could not start a thread for the connection");
}

Worker::~Worker() {
  if (is_inherited()) return;
  const std::lock_guard lock(queue_->mutex);
  queue_->is_closing = true;
  queue_->is_called = true;
  queue_->called.notify_one();
}

std::shared_ptr<Job> Worker::post(std::function<void()> work, Job::Controls controls) {
  auto job = std::make_shared<Job>(std::move(work), std::move(controls));
  const std::lock_guard lock(queue_->mutex);
  if (!queue_->jobs.empty()) queue_->jobs.back()->make_way();
  queue_->jobs.push_back(job);
  queue_->is_called = true;
  queue_->called.notify_one();
  return job;
}

void Worker::cancel_others(const Job* spared) {
  for (const std::shared_ptr<Job>& job : queue_->unfinished()) {
    if (job.get() != spared) job->cancel();
  }
}

bool Worker::is_inherited() const { return getpid() != queue_->process; }

// A job that is parked in a Python function never stops, and does no harm.
void Worker::stop_all() {
  const auto give_up = Clock::now() + 2s;
  Queue::Running& running = *Queue::Running::all();
  std::unique_lock lock(running.mutex);
  const std::set<std::shared_ptr<Queue>> queues = running.queues;
  lock.unlock();
  for (const std::shared_ptr<Queue>& queue : queues) {
    for (const std::shared_ptr<Job>& job : queue->unfinished()) {
      do {
        job->cancel();
      } while (!job->wait(1ms) && Clock::now() < give_up);
    }
  }
}

bool poll_briefly(const std::function<bool()>& condition) {
  const auto give_up = Clock::now() + 100us;
  while (!condition()) {
    if (Clock::now() >= give_up) return false;
    std::this_thread::yield();
  }
  return true;
}

}  // namespace kleene::python
