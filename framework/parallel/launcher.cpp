#include <selvage/detail/launcher.hpp>

#include <fmt/format.h>
#include <unistd.h>
#include <algorithm>
#include <array>
#include <cstdlib>
#include <fstream>
#include <sstream>

namespace selvage::detail {
namespace {

std::string environment_value(const char* name) {
  const char* value = std::getenv(name);
  return value != nullptr ? value : "";
}

/// A rank counts only together with the means to reach the launcher. Alone, it was left over from another job.
const char* rank_variable() {
  constexpr std::array<std::array<const char*, 2>, 4> pairs{{{"PMIX_RANK", "PMIX_NAMESPACE"},
                                                             {"PMI_RANK", "PMI_FD"},
                                                             {"PMI_RANK", "PMI_PORT"},
                                                             {"PMI_RANK", "PMI_CONTROL_PORT"}}};
  for (const auto& [rank, companion] : pairs) {
    if (std::getenv(rank) != nullptr && std::getenv(companion) != nullptr) return rank;
  }
  return nullptr;
}

/// Empty if it cannot be read, or there is no /proc.
std::string process_file(int process, std::string_view name) {
  std::ostringstream text;
  text << std::ifstream(fmt::format("/proc/{}/{}", process, name)).rdbuf();
  return text.str();
}

int parent_of(int process) {
  const std::string status = process_file(process, "status");
  const std::size_t field = status.find("\nPPid:");
  return field == std::string::npos ? 0 : std::atoi(status.c_str() + status.find(':', field) + 1);
}

bool belongs_to_rank(int process, const char* variable) {
  return ('\0' + process_file(process, "environ"))
             .find(fmt::format("{0}{1}={2}{0}", '\0', variable, environment_value(variable))) != std::string::npos;
}

/// The launcher removes this folder when the job ends.
std::string mark_of_start() {
  const std::string folder = environment_value("PMIX_SERVER_TMPDIR");
  if (folder.empty()) return {};
  return fmt::format("{}/selvage.{}.{}", folder, environment_value("PMIX_NAMESPACE"), environment_value("PMIX_RANK"));
}

Launch read_launch() {
  const char* variable = rank_variable();
  if (variable == nullptr) return {};
  if (std::getenv("SELVAGE_ALONE") != nullptr) return {.in_job = true};

  Launch found{.rank = std::atoi(std::getenv(variable)),
               .in_job = true,
               .same_arguments = std::atoi(environment_value("OMPI_NUM_APP_CTX").c_str()) <= 1};
  bool mpi_has_run = std::ifstream(mark_of_start()).is_open();
  for (int process = getppid(); belongs_to_rank(process, variable); process = parent_of(process)) {
    mpi_has_run = mpi_has_run || process_file(process, "maps").find("/libmpi") != std::string::npos;
    found.same_arguments = false;
  }
  for (const char* name : {"OMPI_COMM_WORLD_SIZE", "PMI_SIZE", "SLURM_STEP_NUM_TASKS"}) {
    if (found.size == 0) found.size = std::atoi(environment_value(name).c_str());
  }
  return mpi_has_run ? Launch{.in_job = true, .comes_late = found.size != 1} : found;
}

}  // namespace

const Launch& launch() {
  static const Launch found = read_launch();
  return found;
}

void note_start_of_mpi() {
  if (launch().rank) std::ofstream(mark_of_start()).flush();
}

bool is_launcher_variable(std::string_view name) {
  const auto begins = [&](std::string_view start) { return name.starts_with(start); };
  return std::ranges::any_of(std::array{"PMI_", "PMIX_", "SLURM_"}, begins) || (launch().in_job && begins("OMPI_"));
}

}  // namespace selvage::detail
