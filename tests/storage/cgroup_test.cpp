#include "storage/threads/cgroup.h"

#include <gtest/gtest.h>
#include <unistd.h>

#include <fstream>
#include <string>

namespace kleene::engine {
namespace {

// A made-up /proc and /sys.
class Cgroups : public testing::Test {
 protected:
  ~Cgroups() override { std::filesystem::remove_all(root); }

  void write(const std::string& path, const std::string& text) const {
    create_directories((root / path).parent_path());
    std::ofstream(root / path) << text << '\n';
  }
  void join(const std::string& groups) const { write("proc/self/cgroup", groups); }
  void set(const std::string& file, const std::string& text) const {
    write("sys/fs/cgroup/" + file, text);
  }

  std::filesystem::path root = testing::TempDir() + "kleene_cgroups_" + std::to_string(getpid());
};

TEST_F(Cgroups, SetNoLimitUnlessTheySaySo) {
  EXPECT_EQ(cgroup_cores(root), std::nullopt);
  join("1:cpu:/\n0::/");
  set("cpu.max", "max 100000");
  set("memory.max", "max");
  set("cpu/cpu.cfs_quota_us", "-1");
  set("cpu/cpu.cfs_period_us", "100000");
  EXPECT_EQ(cgroup_cores(root), std::nullopt);
  EXPECT_EQ(cgroup_memory_bytes(root), std::nullopt);
}

TEST_F(Cgroups, OfVersion2GiveTheLeastLimitAboveTheProcess) {
  join("0::/a/b/c");
  set("a/cpu.max", "125000 50000");
  set("a/b/cpu.max", "800000 100000");
  set("a/b/memory.max", "4096");
  set("a/b/c/cpu.max", "max 100000");
  set("a/sibling/cpu.max", "1000 100000");
  EXPECT_EQ(cgroup_cores(root), 3);
  EXPECT_EQ(cgroup_memory_bytes(root), 4096);
  set("a/b/c/cpu.max", "1000 100000");
  EXPECT_EQ(cgroup_cores(root), 1);
}

TEST_F(Cgroups, OfVersion1AreFoundByTheirController) {
  join("5:cpuset:/other\n4:cpu,cpuacct:/a/b\n3:memory:/a\n0::/");
  for (const std::string group : {"other", "a", "a/b"}) {
    set("cpu,cpuacct/" + group + "/cpu.cfs_period_us", "100000");
  }
  set("cpu,cpuacct/other/cpu.cfs_quota_us", "100000");
  set("cpu,cpuacct/a/cpu.cfs_quota_us", "200000");
  set("cpu,cpuacct/a/b/cpu.cfs_quota_us", "-1");
  set("memory/a/memory.limit_in_bytes", "8192");
  EXPECT_EQ(cgroup_cores(root), 2);
  EXPECT_EQ(cgroup_memory_bytes(root), 8192);
}

TEST_F(Cgroups, AreFoundWhenOnlyAContainersBranchIsMounted) {
  join("0::/containers/ours/inner");
  set("cpu.max", "400000 100000");
  EXPECT_EQ(cgroup_cores(root), 4);
  set("inner/cpu.max", "200000 100000");
  EXPECT_EQ(cgroup_cores(root), 2);
}

}  // namespace
}  // namespace kleene::engine
