#pragma once

#include "signal_graph.hpp"

namespace selvage::detail::signal_denoising {

struct SignalNoise {
  bool of_counts() const { return count_variances.cols() > 0; }

  /// Of each value. Zero where there is no noise.
  Values deviations;
  /// For counts, an unbiased estimate of each value's variance.
  Values count_variances = {};
  /// For a wide table of counts, each node's size factor, such as a cell's library size. Otherwise empty.
  Column size_factors = {};
  /// As in DenoisedSignal.
  Index unrelated = 0, flattened = 0;
};

SignalNoise estimate_signal_noise(const SignalGraph& graph, const Values& values, bool series, bool counts);

}  // namespace selvage::detail::signal_denoising
