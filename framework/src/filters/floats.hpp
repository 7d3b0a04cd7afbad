#pragma once

#include <algorithm>
#include <vector>

#include <selvage/detail/collectives.hpp>
#include <selvage/signal.hpp>

namespace selvage::detail {

using Floats = Eigen::Array<float, Eigen::Dynamic, Eigen::Dynamic, Eigen::RowMajor>;

/// A point amid the finite rows, the same on all ranks of `comm`. Taking it off leaves the few digits of a float for
/// the differences. It is a median, so that an outlier does not drag it away from the rest. Collective. get(i, out)
/// writes row i, and says whether there is one.
template <class Get>
std::vector<double> middle(Index rows, Index columns, const Get& get, MPI_Comm comm) {
  constexpr Index probes = 63;
  Signal found(probes, columns);
  Index count = 0;
  for (Index probe = 0; probe < probes; ++probe) {
    const Share share(rows, probe, probes);
    Index i = share.begin;
    while (i < share.end && !get(i, std::span(found.data() + count * columns, columns))) ++i;
    if (i < share.end) ++count;
  }
  const Signal all = concatenate(found.topRows(count), comm);
  std::vector<double> centre(columns, 0.0);
  for (Index c = 0; c < columns && all.rows() > 0; ++c) {
    Eigen::ArrayXd column = all.col(c);
    std::nth_element(column.begin(), column.begin() + column.size() / 2, column.end());
    centre[c] = column[column.size() / 2];
  }
  return centre;
}

}  // namespace selvage::detail
