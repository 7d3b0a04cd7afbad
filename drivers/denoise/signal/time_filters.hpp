#pragma once

#include "signal_graph.hpp"

/// Filters for a few series side by side, a column for each, with white noise of unit variance.
namespace selvage::detail::signal_denoising {

/// Thresholds each one's cosine transform in short overlapping windows, which follows sudden events.
Values threshold_cosines(const Values& series);

/// Two results, side by side, from the series' principal components: by a Wiener filter for each one's spectrum, and by
/// threshold_cosines.
Values filter_components(const Values& series);

/// Non-local Bayes (Lebrun, Buades and Morel 2013), given a first estimate. A patch is a few steps of all the series.
Values filter_patches(const Values& noisy, const Values& pilot);

/// Where windows of this length begin, if they are to lie `hop` apart and cover all steps.
inline std::vector<Index> window_starts(Index steps, Index length, Index hop) {
  std::vector<Index> starts;
  for (Index start = 0; start + length < steps; start += hop) starts.push_back(start);
  starts.push_back(steps - length);
  return starts;
}

}  // namespace selvage::detail::signal_denoising
