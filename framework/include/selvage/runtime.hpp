#pragma once

#include <string>
#include <vector>

namespace selvage {

/// Keeps MPI and PETSc running for as long as it lives. It starts only what the program has not started itself, and
/// ends only that. Collective over MPI_COMM_WORLD.
///
/// Most programs need none, since whatever needs MPI or PETSc starts it, until the program ends. On solo ranks that is
/// only the set-up of multigrid, a KSP, and <selvage/petsc.hpp>; they start PETSc on MPI_COMM_SELF, from any thread,
/// and threads take turns in it. Make a Runtime, before any other object of this library:
///
///   - to give PETSc options;
///   - if the program calls MPI or PETSc without starting them;
///   - under a launcher, if only some processes would start MPI: all must;
///   - if other threads read the environment, which MPI changes as it starts.
///
/// A program that starts MPI itself, and filters on several threads, should ask for MPI_THREAD_SERIALIZED or more.
/// With less, a call that needs MPI throws Error on any thread but the first. A forked child never ends MPI.
class Runtime {
 public:
  Runtime() : Runtime(std::vector<std::string>{}) {}

  /// `petsc_options` are words as on a PETSc command line, such as {"-ksp_type", "cg"}. PETSc sees nothing else: not
  /// the program's arguments, not PETSC_OPTIONS, and not ~/.petscrc. If the program has started PETSc itself, heat
  /// steps read only the options that begin with `-selvage_`, so that they leave those of the program's own solvers
  /// alone.
  explicit Runtime(const std::vector<std::string>& petsc_options);

  Runtime(const Runtime&) = delete;
  Runtime& operator=(const Runtime&) = delete;
  ~Runtime();

 private:
  bool started_mpi_ = false;
  bool started_petsc_ = false;
};

namespace detail {
/// Makes default_ranks() Ranks() from now on. Returns true.
bool never_default_to_solo() noexcept;
}  // namespace detail
}  // namespace selvage
