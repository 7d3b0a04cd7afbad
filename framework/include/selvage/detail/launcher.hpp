#pragma once

#include <cstdlib>
#include <optional>

namespace selvage::detail {

/// This process's rank, if mpirun or srun started it. Known before MPI starts. The environment is read only once,
/// since MPI changes it as it starts, perhaps on another thread.
inline std::optional<int> launcher_rank() {
  static const std::optional<int> rank = []() -> std::optional<int> {
    for (const char* name : {"OMPI_COMM_WORLD_RANK", "PMIX_RANK", "PMI_RANK"}) {
      if (const char* value = std::getenv(name)) return std::atoi(value);
    }
    return std::nullopt;
  }();
  return rank;
}

}  // namespace selvage::detail
