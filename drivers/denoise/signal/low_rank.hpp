#pragma once

#include "signal_graph.hpp"

namespace selvage::detail::signal_denoising {

/// The matrix product. It is summed in double precision, so that a row's result does not depend on its place.
Values times(const Values& values, const Eigen::MatrixXf& matrix, int threads);

/// The principal components that stand out from white noise, by the law of Marchenko and Pastur. Randomised subspace
/// iteration finds them (Halko, Martinsson and Tropp 2011), so the time is in proportion to the number of values.
struct LeadingComponents {
  /// The columns have a mean of zero and noise of one size. There is no gap.
  LeadingComponents(const SignalGraph& graph, const Values& values);

  /// The values, less their projection on the axes.
  Values remainder(const Values& values, int threads) const {
    return values - times(times(values, axes, threads), axes.transpose(), threads);
  }

  /// A column for each component, with the strongest first.
  Eigen::MatrixXf axes;
  /// Each one's variance, over that of the noise.
  Column strengths;
};

}  // namespace selvage::detail::signal_denoising
