#pragma once

#include <selvage/detail/range_view.hpp>
#include <selvage/detail/tiled_blur.hpp>

namespace selvage::detail {

/// What a filter works on at one time: this rank's whole part of the domain, or one tile of it.
struct Patch {
  const Ranks& ranks;
  const Signal &signal, &guide, &query;
  /// The elements whose results are wanted.
  std::span<const Run> targets;
  /// Null if the sum is to be taken directly, over the window.
  const PanelBlur* blur;
  std::span<const Tap> window = {};

  Index size() const { return signal.rows(); }

  /// Calls work(begin, end) on this sample group's share of the targets, in runs of at most run_length, on all threads.
  /// An error is made collective.
  void in_target_runs(const std::function<void(Index, Index)>& work) const;
};

/// Takes the weighted sums of the lifted signal for targets from `first` on, and may use them up.
using TakeSums = std::function<void(Index first, RowsOut sums)>;

/// What a filter will ask of its patches.
struct Demand {
  const Signal &signal, &guide, &query;
  /// Null for the plain blur.
  const RangeView* range;
  const SpaceView& space;
  bool exact = false;
  /// How many times each element's sum is read.
  double readings = 1;
  /// If not zero, the filter reads every sample at each element, and gives this many channels.
  Index histogram_channels = 0;
};

/// Runs `filter` on patches that cover this rank's part, and joins the rows that it gives for their targets.
/// Collective.
Signal filter_patches(const Blur& heat, const Demand& demand, const std::function<Signal(const Patch&)>& filter);

}  // namespace selvage::detail
