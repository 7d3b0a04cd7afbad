#pragma once

#include <mpi.h>
#include <span>
#include <utility>

#include <selvage/signal.hpp>

/// Order statistics of values that are distributed over ranks, without gathering them. All are collective.
namespace selvage::detail {

/// The value, to a float's precision, that has `share` of all the ranks' values below it. None may be negative; NaNs
/// are left out. Zero if there are none.
double quantile(std::span<const double> values, double share, MPI_Comm comm);

/// The least and the greatest finite value of a channel. Both are zero if there is none.
std::pair<double, double> finite_bounds(const Signal& values, Index channel, MPI_Comm comm);

}  // namespace selvage::detail
