#include <atomic>
#include <catch2/catch.hpp>
#include <thread>

#include <selvage/detail/memory.hpp>
#include <selvage/detail/threads.hpp>

#include "scratch.hpp"

using namespace selvage;

TEST_CASE("the memory limit is the least on the way up from the process's control group", "[memory]") {
  const testing::Scratch root;
  const auto put = [&](const std::string& name, const std::string& text) {
    std::filesystem::create_directories((root / name).parent_path());
    root.write(name, text);
  };
  CHECK(std::isinf(detail::cgroup_memory_limit(root.folder())));
  put("proc/self/cgroup", "0::/slurm/job_7/step_0/task_0\n");
  put("sys/fs/cgroup/slurm/job_7/step_0/task_0/memory.max", "max\n");
  put("sys/fs/cgroup/slurm/job_7/memory.max", "4000\n");
  put("sys/fs/cgroup/slurm/job_8/memory.max", "10\n");
  put("sys/fs/cgroup/memory.max", "9000\n");
  CHECK(detail::cgroup_memory_limit(root.folder()) == 4000);
  // Version 1, in a container that sees its own group as the root.
  put("proc/self/cgroup", "5:cpu,cpuacct:/other\n4:memory:/docker/a:b\n");
  put("sys/fs/cgroup/memory/memory.limit_in_bytes", "3000\n");
  CHECK(detail::cgroup_memory_limit(root.folder()) == 3000);
}

TEST_CASE("each thread's work is done once, the first on the caller's thread, in nested loops too", "[threads]") {
  const auto caller = std::this_thread::get_id();
  std::array<std::atomic<int>, 5> calls{};
  std::atomic<int> elsewhere = 0;
  for (int round = 0; round < 1000; ++round) {
    detail::on_threads(2 + round % 4, [&](int thread) {
      elsewhere += thread == 0 && std::this_thread::get_id() != caller ? 1 : 0;
      detail::on_threads(2, [&](int /*inner*/) { ++calls[thread]; });
    });
    // Long enough for the threads to fall asleep.
    if (round % 100 == 0) std::this_thread::sleep_for(std::chrono::milliseconds(1));
  }
  CHECK(std::vector<int>(calls.begin(), calls.end()) == std::vector{2000, 2000, 1500, 1000, 500});
  CHECK(elsewhere == 0);
}
