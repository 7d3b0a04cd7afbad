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

/// Room for a run's rows, which needs no heap unless they are wide.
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

/// A few of the finite rows, from all over, and the same on all ranks of `comm`. get(i, out) writes row i, and says
/// whether there is one. Collective over all the ranks.
template <class Get>
Signal probe_rows(Index rows, Index columns, const Get& get, const Ranks& ranks, MPI_Comm comm) {
  constexpr Index probes = 63;
  Signal found(probes, columns);
  Index count = 0;
  ranks.together([&] {
    for (Index probe = 0; probe < probes; ++probe) {
      const Share share(rows, probe, probes);
      Index i = share.begin;
      while (i < share.end && !get(i, std::span(found.data() + count * columns, columns))) ++i;
      if (i < share.end) ++count;
    }
  });
  return concatenate(found.topRows(count), comm);
}

/// A point amid the probes. Taking it off leaves the few digits of a float for the differences. It is a median, so that
/// an outlier does not drag it away from the rest.
inline std::vector<double> middle(const Signal& probes) {
  std::vector<double> centre(probes.cols(), 0.0);
  for (Index c = 0; c < probes.cols() && probes.rows() > 0; ++c) {
    Eigen::ArrayXd column = probes.col(c);
    std::nth_element(column.begin(), column.begin() + column.size() / 2, column.end());
    centre[c] = column[column.size() / 2];
    // Where the values span many orders of magnitude, the small ones would lose all their digits to it.
    if ((column.abs() < 1e-3 * std::abs(centre[c])).count() > 1) centre[c] = 0;
  }
  return centre;
}

}  // namespace selvage::detail
