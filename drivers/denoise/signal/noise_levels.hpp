#pragma once

#include "signal_graph.hpp"

namespace selvage::detail::signal_denoising {

/// Whether neighbouring columns are clearly more alike than distant ones.
bool is_series(const SignalGraph& graph, const Values& all);

/// Whether the values, of which none may be negative, are mostly zeros with others scattered among them. The noise's
/// variance is then in proportion to the signal.
bool are_sparse_counts(const SignalGraph& graph, const Values& values, bool series);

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
