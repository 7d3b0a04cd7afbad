#pragma once

#include <vector>

#include <selvage/laplacian.hpp>

namespace selvage::detail::signal_denoising {

/// A row for each node. NaN marks a gap.
using Values = Eigen::ArrayXXf;
using Column = Eigen::ArrayXf;
using ColumnView = Eigen::Ref<const Column>;

/// A table with this many columns is wide: they are then taken to have something in common, and may be a series.
inline constexpr Index wide = 8;

/// Lists of neighbours, with positive weights that sum to about two at a node, as on a path.
struct SignalGraph {
  /// Node i is the Laplacian's element order[i].
  SignalGraph(const Laplacian& laplacian, std::span<const int> order);
  static SignalGraph path(Index nodes);

  Index size() const { return std::ssize(starts) - 1; }

  /// Calls use(neighbour, weight).
  template <class Use>
  void for_neighbours(Index node, const Use& use) const {
    for (Index k = starts[node]; k < starts[node + 1]; ++k) use(neighbours[k], weights[k]);
  }

  std::vector<Index> starts;
  std::vector<int> neighbours;
  std::vector<float> weights;
};

/// The mean of the values that are known, or zero.
inline float known_mean(const ColumnView& values) {
  return float(values.isFinite().select(values, 0).cast<double>().sum() /
               double(std::max<Index>(values.isFinite().count(), 1)));
}

/// Up to `most` of the numbers below `count`, evenly spread.
inline std::vector<Index> spread_sample(Index count, Index most) {
  std::vector<Index> sample(std::min(count, most));
  for (Index k = 0; k < std::ssize(sample); ++k) sample[k] = (2 * k + 1) * count / (2 * std::ssize(sample));
  return sample;
}

/// Binomial smoothing along each column.
Values smoothed_in_time(Values series, int passes);

/// Independent random signs, and independent standard normal values. Each seed gives the same everywhere.
Values random_signs(Index rows, Index columns, unsigned seed);
Values random_normal(Index rows, Index columns, unsigned seed);

}  // namespace selvage::detail::signal_denoising
