#pragma once

#include <mutex>
#include <string>

/// Starting MPI and PETSc on demand. What is started here runs until the program ends.
namespace selvage::detail {

/// PETSc is not thread-safe, and MPI changes the environment as it starts. Hold this lock to use either.
std::unique_lock<std::recursive_mutex> lock_runtime();

bool mpi_has_ended();

/// Starts MPI and PETSc, on MPI_COMM_WORLD, unless MPI is running. Throws Error if it has ended, or this
/// thread may not call it.
void require_mpi();

/// Starts PETSc on MPI_COMM_SELF, and MPI before it, unless they are running. Throws as require_mpi does.
void require_petsc();

/// Whether require_petsc would succeed on this thread.
bool petsc_is_available();

/// False if MPI runs with MPI_THREAD_SINGLE, as after MPI_Init, and so expects the process to have no other thread.
bool mpi_allows_threads();

/// The choice that default_ranks() makes.
bool defaults_to_solo();

/// What stands between the dash and the name in the options that heat steps read.
const std::string& options_prefix();

}  // namespace selvage::detail
