// A program written for release 1.0 may count on the library's first call to start MPI, and then ask MPI for its rank.
// Alone, that call starts nothing. So the three functions that such a program can be expected to begin with start MPI
// themselves, through its profiling interface. They are weak, so a program may define its own.

#include <mpi.h>

#include <selvage/ranks.hpp>

// PETSc's one-process MPI has no profiling interface, and answers these calls before it has started.
#ifndef MPIUNI_H

namespace {

void start_mpi_unless_started() {
  int started = 0;
  PMPI_Initialized(&started);
  if (started == 0) const selvage::Ranks world;
}

}  // namespace

extern "C" {

[[gnu::weak]] int MPI_Comm_rank(MPI_Comm comm, int* rank) {
  start_mpi_unless_started();
  return PMPI_Comm_rank(comm, rank);
}

[[gnu::weak]] int MPI_Comm_size(MPI_Comm comm, int* size) {
  start_mpi_unless_started();
  return PMPI_Comm_size(comm, size);
}

[[gnu::weak]] int MPI_Barrier(MPI_Comm comm) {
  start_mpi_unless_started();
  return PMPI_Barrier(comm);
}
}

#endif
