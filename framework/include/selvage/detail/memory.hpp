#pragma once

#include <mpi.h>

namespace selvage::detail {

/// The bytes that each rank can count on: the least, over the machines, of a machine's memory (or its container's
/// limit) divided by the ranks on it. Collective.
double memory_per_rank(MPI_Comm comm);

}  // namespace selvage::detail
