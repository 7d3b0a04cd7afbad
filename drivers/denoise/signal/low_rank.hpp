#pragma once

#include "signal_graph.hpp"

namespace selvage::detail::signal_denoising {

/// The principal components that stand out from white noise, by the law of Marchenko and Pastur. Randomised subspace
/// iteration finds them (Halko, Martinsson and Tropp 2011), so the time is in proportion to the number of values.
struct LeadingComponents {
  /// The columns have a mean of zero and noise of one size. There is no gap.
  explicit LeadingComponents(const Values& values);

  /// The values, less their projection on the axes.
  Values remainder(const Values& values) const { return values.matrix() - values.matrix() * axes * axes.transpose(); }

  /// A column for each component, with the strongest first.
  Eigen::MatrixXf axes;
  /// Each one's variance, over that of the noise.
  Column strengths;
};

}  // namespace selvage::detail::signal_denoising
