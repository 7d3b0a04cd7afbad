#pragma once

#include <mpi.h>
#include <span>

namespace selvage::detail {

/// The value, to a float's precision, that has `share` of all the ranks' values below it. None may be negative; NaNs
/// are left out. Zero if there are none. No rank sees another's values. Collective.
double quantile(std::span<const double> values, double share, MPI_Comm comm);

}  // namespace selvage::detail
