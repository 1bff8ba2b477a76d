#include "storage/threads/workers.h"

#include <gtest/gtest.h>
#include <sched.h>
#include <sys/resource.h>
#include <unistd.h>

#include <atomic>
#include <latch>
#include <memory>
#include <thread>

#include "storage/threads/thread_pool.h"

namespace kleene::engine {
namespace {

// Whether a job, each of whose parts is a job itself, runs every inner part once.
bool runs_nested_jobs(ThreadPool& pool) {
  std::atomic<std::size_t> sum = 0;
  pool.run(4, [&](std::size_t outer) {
    pool.run(5, [&](std::size_t inner) { sum += std::size_t{1} << (5 * outer + inner); });
  });
  return sum == (std::size_t{1} << 20) - 1;
}

TEST(ThreadPools, RunPartsAtTheSameTime) {
  ThreadPool pool(3);
  std::latch all_running(4);
  pool.run(4, [&](std::size_t /*part*/) { all_running.arrive_and_wait(); });
}

TEST(ThreadPools, ServeSeveralCallers) {
  ThreadPool pool(3);
  const auto call = [&] {
    for (int round = 0; round < 300; ++round) ASSERT_TRUE(runs_nested_jobs(pool));
  };
  const std::jthread callers[] = {std::jthread(call), std::jthread(call), std::jthread(call)};
}

TEST(ThreadPools, KeepNoCallerWaitingForBusyHelpers) {
  ThreadPool pool(1);
  std::latch busy(2);
  std::latch released(1);
  const std::jthread other([&] {
    pool.run(2, [&](std::size_t /*part*/) {
      busy.count_down();
      released.wait();
    });
  });
  busy.wait();
  EXPECT_TRUE(runs_nested_jobs(pool));
  released.count_down();
}

TEST(ThreadPoolDeathTest, WorksWhenNoThreadCanBeMade) {
  const auto without_threads = [] {
    constexpr uid_t nobody = 65534;  // The limit does not bind root.
    const rlimit none{0, 0};
    if (setrlimit(RLIMIT_NPROC, &none) != 0 || (geteuid() == 0 && setuid(nobody) != 0)) _exit(2);
    ThreadPool pool(3);
    _exit(runs_nested_jobs(pool) ? 0 : 1);
  };
  EXPECT_EXIT(without_threads(), testing::ExitedWithCode(0), "");
}

TEST(ThreadPoolDeathTest, WorksAndEndsInAForkedChild) {
  auto pool = std::make_unique<ThreadPool>(3);
  ASSERT_TRUE(runs_nested_jobs(*pool));
  const auto in_child = [&] {
    const bool works = runs_nested_jobs(*pool);
    pool.reset();
    _exit(works ? 0 : 1);
  };
  EXPECT_EXIT(in_child(), testing::ExitedWithCode(0), "");
}

TEST(DefaultWorkers, FollowTheAffinity) {
  std::jthread([] {
    cpu_set_t one_core{};
    CPU_SET(sched_getcpu(), &one_core);
    ASSERT_EQ(sched_setaffinity(0, sizeof one_core, &one_core), 0);
    EXPECT_EQ(Workers(0).size(), 1);
    EXPECT_EQ(Workers(3).size(), 3);
  }).join();
}

}  // namespace
}  // namespace kleene::engine
