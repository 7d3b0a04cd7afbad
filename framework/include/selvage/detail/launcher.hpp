#pragma once

#include <optional>
#include <string_view>

namespace selvage::detail {

/// What the environment tells of mpirun or srun, before MPI starts.
struct Launch {
  /// Set if this process is to join a job. MPI can start only once in a rank, so it is not set if an earlier run in
  /// this rank has started it, if an MPI program has started this process, or if SELVAGE_ALONE is set.
  std::optional<int> rank = {};
  /// Zero if the launcher does not say.
  int size = 0;
  /// Whether a launcher started this process or an ancestor, so that other ranks share the machine's cores.
  bool in_job = false;
  /// Whether it would have joined other ranks, had MPI not been started in this one already.
  bool comes_late = false;
  /// Whether all ranks surely have the same arguments: the launcher started one program, and not through a script.
  bool same_arguments = true;
};

/// The environment is read only once, since MPI changes it as it starts, perhaps on another thread.
const Launch& launch();

inline std::optional<int> launcher_rank() { return launch().rank; }

/// Tells later processes in this rank that MPI has been started in it.
void note_start_of_mpi();

/// Whether MPI would take an environment variable of this name for a sign of a launcher.
bool is_launcher_variable(std::string_view name);

}  // namespace selvage::detail
