#pragma once

#include <mpi.h>
#include <algorithm>
#include <cmath>
#include <span>
#include <utility>

#include <selvage/signal.hpp>

/// Order statistics. Those that take a communicator are collective, and do not gather the values.
namespace selvage::detail {

/// The value, to a float's precision, that has `share` of all the ranks' values below it. None may be negative; NaNs
/// are left out. Zero if there are none.
double quantile(std::span<const double> values, double share, MPI_Comm comm);

/// The same, exactly, for values of any sign on one rank. There must be some, and none NaN.
template <class Values>
auto quantile_of(Values values, double share) {
  const auto place = values.begin() + std::lround(share * double(values.size() - 1));
  std::nth_element(values.begin(), place, values.end());
  return *place;
}

/// The least and the greatest finite value of a channel. Both are zero if there is none.
std::pair<double, double> finite_bounds(const Signal& values, Index channel, MPI_Comm comm);

/// The greatest difference between those bounds in any channel.
double finite_span(const Signal& values, MPI_Comm comm);

}  // namespace selvage::detail
