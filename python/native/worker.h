// The thread on which a connection's calls run, one after another. Python's own thread only waits,
// so it is free to handle Ctrl-C and show progress, and a query can go on while its rows are read.
#pragma once

#include <sys/types.h>

#include <atomic>
#include <chrono>
#include <condition_variable>
#include <exception>
#include <functional>
#include <memory>
#include <mutex>

#include "kleene/connection.h"

namespace kleene::python {

// One call. Its functions must own all that they use, since the caller may stop waiting.
class Job {
 public:
  // Other threads call these while the work runs. Each may be empty.
  struct Controls {
    std::function<void()> cancel;
    std::function<Progress()> progress;
    std::function<void()> make_way;  // Another job is waiting, so this one must not.
  };

  Job(std::function<void()> work, Controls controls);

  // Work that has only just started may miss this, so repeat it until the job has ended.
  void cancel();
  Progress progress();
  void make_way();

  bool wait(std::chrono::nanoseconds timeout);
  // Once it has ended: throws what its work did.
  void check() const;
  // It belongs to the process from which this one was forked, and will never end here.
  bool is_inherited() const;

 private:
  friend class Worker;
  void run();

  const pid_t process_;
  std::function<void()> work_;
  std::mutex mutex_;  // Guards the controls and the flags.
  std::condition_variable ended_;
  Controls controls_;
  bool has_started_ = false;
  bool is_cancelled_ = false;
  std::atomic<bool> has_ended_ = false;
  std::exception_ptr failure_;
};

class Worker {
 public:
  Worker();
  Worker(const Worker&) = delete;
  Worker& operator=(const Worker&) = delete;
  ~Worker();  // It does not wait: the thread ends after its last job.

  std::shared_ptr<Job> post(std::function<void()> work, Job::Controls controls = {});
  // Cancels every job but `spared`.
  void cancel_others(const Job* spared);
  bool is_inherited() const;

  // For the end of the process: cancels the jobs of all workers, and gives them a moment to stop.
  static void stop_all();

 private:
  struct Queue;

  std::shared_ptr<Queue> queue_;
};

// Calls come in quick succession, and waking a thread takes longer than many of them. So a thread
// polls for a moment before it sleeps. Returns whether the condition came true.
bool poll_briefly(const std::function<bool()>& condition);

}  // namespace kleene::python
