#pragma once

#include "signal_graph.hpp"

/// Measures white noise by what the neighbours do not predict.
namespace selvage::detail::signal_denoising {

/// Each value less the weighted mean of its known neighbours, scaled so that white noise keeps its deviation. On a path
/// these are second differences. NaN where there is no value or no such neighbour.
Values residuals(const SignalGraph& graph, const Values& values, int threads = 1);

/// The deviation of values with a mean of zero, without the gaps and the outliers. Zero if most are zero.
float robust_deviation(const Eigen::Ref<const Values>& values);

/// The same, with the outliers.
inline float root_mean_square(const Eigen::Ref<const Values>& values) {
  return std::sqrt(known_mean(values.square().reshaped()));
}

/// The deviation that the differences along the edges suggest. A step disturbs fewer of those than of the residuals.
float edge_deviation(const SignalGraph& graph, const ColumnView& values);

/// The deviation of the white noise in residuals that are scaled to a deviation of one. It is less where they are
/// smoother than those of white noise, and zero for a random walk.
float white_share(const SignalGraph& graph, const Values& scaled_residuals);

}  // namespace selvage::detail::signal_denoising
