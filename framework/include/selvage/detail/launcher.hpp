#pragma once

#include <cstdlib>
#include <optional>

namespace selvage::detail {

/// This process's rank, if mpirun or srun started it. Known before MPI starts.
inline std::optional<int> launcher_rank() {
  for (const char* name : {"OMPI_COMM_WORLD_RANK", "PMIX_RANK", "PMI_RANK"}) {
    if (const char* value = std::getenv(name)) return std::atoi(value);
  }
  return std::nullopt;
}

}  // namespace selvage::detail
