#pragma once

#include <selvage/detail/range_view.hpp>
#include <selvage/detail/tiled_blur.hpp>

namespace selvage::detail {

/// What a filter works on at one time: this rank's whole part of the domain, or one tile of it.
struct Subdomain {
  const Ranks& ranks;
  const Signal &signal, &guide, &query;
  /// The elements whose results are wanted.
  std::span<const IndexRange> targets;
  /// Null if the sum is to be taken directly, over the window.
  const PanelBlur* blur;
  std::span<const Tap> window = {};

  Index size() const { return signal.rows(); }

  /// Calls work(begin, end) on this sample group's share of the targets, in runs of at most run_length, on all threads.
  /// An error is thrown on all ranks.
  void in_target_runs(const std::function<void(Index, Index)>& work) const;
};

/// Receives the weighted sums of the lifted signal for the targets from `first` on, and may overwrite them.
using TakeSums = std::function<void(Index first, RowsOut sums)>;

/// A filter's inputs, and what plan_tiles needs to predict its cost.
struct FilterInput {
  const Signal &signal, &guide, &query;
  /// Null for the plain blur.
  const RangeView* range;
  const SpaceView& space;
  bool exact = false;
  /// How many times each element's sum is evaluated: once, or once for each iteration of mean shift.
  double readings = 1;
  /// If not zero, the filter reads every sample at each element, and gives this many channels.
  Index histogram_channels = 0;
};

/// Runs `filter` on subdomains that cover this rank's part, and assembles the rows that it gives for their targets.
/// Collective.
Signal filter_subdomains(const Blur& heat, const FilterInput& input,
                         const std::function<Signal(const Subdomain&)>& filter);

}  // namespace selvage::detail
