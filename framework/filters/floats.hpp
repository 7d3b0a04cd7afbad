#pragma once

#include <algorithm>
#include <array>
#include <vector>

#include <selvage/detail/collectives.hpp>
#include <selvage/detail/range_view.hpp>
#include <selvage/detail/threads.hpp>
#include <selvage/ranks.hpp>
#include <selvage/signal.hpp>

namespace selvage::detail {

using Floats = Eigen::Array<float, Eigen::Dynamic, Eigen::Dynamic, Eigen::RowMajor>;

/// A buffer for a run of rows, on the stack unless they are wide.
class ScratchRows {
 public:
  ScratchRows(Index rows, Index columns)
      : rows_(rows), columns_(columns), heap_(rows * columns > few ? rows * columns : 0) {}

  double* data() { return heap_.empty() ? stack_.data() : heap_.data(); }
  RowsOut out() { return {data(), rows_, columns_}; }
  RowsIn in() { return {data(), rows_, columns_}; }

 private:
  static constexpr Index few = 4 * run_length;
  Index rows_, columns_;
  std::vector<double> heap_;
  std::array<double, few> stack_;
};

/// Up to 63 finite rows from each rank, evenly spread, gathered on all ranks of `comm`. get(i, out) writes row i, and
/// returns whether it is finite. Collective over all the ranks.
template <class Get>
Signal probe_rows(Index rows, Index columns, const Get& get, const Ranks& ranks, MPI_Comm comm) {
  constexpr Index probes = 63;
  Signal found(probes, columns);
  Index count = 0;
  ranks.together([&] {
    for (Index probe = 0; probe < probes; ++probe) {
      const BlockRange share(rows, probe, probes);
      Index i = share.begin;
      while (i < share.end && !get(i, std::span(found.data() + count * columns, columns))) ++i;
      if (i < share.end) ++count;
    }
  });
  return all_gather(found.topRows(count), comm);
}

/// The median of each channel. Subtracting it before values become floats keeps the digits of their differences, and an
/// outlier does not move it.
inline std::vector<double> median_centre(const Signal& probes) {
  std::vector<double> centre(probes.cols(), 0.0);
  for (Index c = 0; c < probes.cols() && probes.rows() > 0; ++c) {
    Eigen::ArrayXd column = probes.col(c);
    std::nth_element(column.begin(), column.begin() + column.size() / 2, column.end());
    centre[c] = column[column.size() / 2];
    // If some values are far smaller than the median, subtracting it would destroy their digits.
    if ((column.abs() < 1e-3 * std::abs(centre[c])).count() > 1) centre[c] = 0;
  }
  return centre;
}

}  // namespace selvage::detail
