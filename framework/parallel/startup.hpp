#pragma once

#include <mutex>
#include <string>

/// Starting MPI and PETSc on demand. What is started here runs until the program ends.
namespace selvage::detail {

/// PETSc is not thread-safe, and MPI changes the environment as it starts. Hold this lock to use either.
std::unique_lock<std::recursive_mutex> lock_runtime();

bool mpi_has_ended();

/// Starts MPI and PETSc, on MPI_COMM_WORLD, unless MPI is running. Throws Error if it has ended.
void require_mpi();

/// Starts PETSc on MPI_COMM_SELF, and MPI before it, unless they are running. Throws Error if either has ended.
void require_petsc();

/// The choice that default_ranks() makes.
bool defaults_to_solo();

/// What stands between the dash and the name in the options that heat steps read.
const std::string& options_prefix();

}  // namespace selvage::detail
