#include <selvage/detail/memory.hpp>

#include <fmt/format.h>
#include <sys/resource.h>
#include <unistd.h>
#include <algorithm>
#include <cmath>
#include <fstream>
#include <sstream>

#include <selvage/detail/collectives.hpp>
#include <selvage/error.hpp>

#include "startup.hpp"

#ifdef __GLIBC__
#include <malloc.h>
#endif

namespace selvage::detail {
namespace {

double machine_memory() {
  return std::min(double(sysconf(_SC_PHYS_PAGES)) * double(sysconf(_SC_PAGESIZE)), cgroup_memory_limit("/"));
}

double process_memory(int sharers) {
  const auto lock = lock_runtime();
  if (const char* stated = std::getenv("SELVAGE_MEMORY")) {
    // As on the command line, a comma may mark the decimals.
    std::string text = stated;
    std::replace(text.begin(), text.end(), ',', '.');
    std::istringstream number(text);
    number.imbue(std::locale::classic());
    if (double gigabytes = 0; number >> gigabytes && number.eof() && gigabytes > 0) return gigabytes * 1e9;
    throw InputError(fmt::format("SELVAGE_MEMORY is '{}', but must be a number of gigabytes", stated));
  }
  static const double machine = machine_memory();
  double bytes = machine / sharers;
  for (const auto resource : {RLIMIT_AS, RLIMIT_DATA}) {
    if (rlimit limit{}; getrlimit(resource, &limit) == 0) bytes = std::min(bytes, double(limit.rlim_cur));
  }
  return bytes;
}

}  // namespace

double cgroup_memory_limit(const std::filesystem::path& root) {
  double least = HUGE_VAL;
  const auto read_upwards = [&](const char* hierarchy, std::filesystem::path group, const char* file) {
    for (;; group = group.parent_path()) {
      if (double limit = 0; std::ifstream(root / hierarchy / group / file) >> limit) least = std::min(least, limit);
      if (group.empty()) return;
    }
  };
  // Each line is NUMBER:CONTROLLERS:PATH. Version 2 has one line, with no controllers.
  std::ifstream groups(root / "proc/self/cgroup");
  for (std::string number, controllers, group;
       std::getline(groups, number, ':') && std::getline(groups, controllers, ':') && std::getline(groups, group);) {
    const std::filesystem::path own = std::filesystem::path(group).relative_path();
    if (controllers.empty()) read_upwards("sys/fs/cgroup", own, "memory.max");
    if (controllers.find("memory") != std::string::npos)
      read_upwards("sys/fs/cgroup/memory", own, "memory.limit_in_bytes");
  }
  return least;
}

double memory_per_rank(MPI_Comm comm) {
  if (comm == MPI_COMM_NULL) return process_memory(1);
  MPI_Comm machine = MPI_COMM_NULL;
  MPI_Comm_split_type(comm, MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &machine);
  const int sharers = size_of(machine);
  MPI_Comm_free(&machine);
  return reduced(process_memory(sharers), MPI_MIN, comm);
}

void require_memory(double bytes, std::string_view task, std::string_view remedy, double memory) {
  if (bytes <= memory) return;
  throw InputError(fmt::format("{} needs at least {:.3g} GB of memory, and this process has {:.3g}: {}", task,
                               bytes / 1e9, memory / 1e9, remedy));
}

void release_heap_holes() {
#ifdef __GLIBC__
  malloc_trim(std::numeric_limits<std::size_t>::max() / 2);
#endif
}

}  // namespace selvage::detail
