#pragma once

#include <functional>

#include "float_grid.hpp"

/// The two filters on overlapping patches. Each returns its estimate of the noise, for the caller to subtract.
namespace selvage::detail::grid_denoising {

/// What the filters know of the noise. It is stationary noise, times a deviation for each value.
struct PatchNoise {
  /// All are positive.
  FloatGrid deviations;
  /// The stationary noise's covariance over a patch of a given shape. Empty stands for the identity.
  std::function<Eigen::MatrixXf(const Extent&)> covariance = {};
  /// One channel: zero where the result does not matter.
  FloatGrid wanted = {};
};

/// Hard thresholds, at `threshold` deviations, on the cosine transforms of sliding patches (Yu and Sapiro 2011). Across
/// the channels, the transform has the columns of `axes` for its basis.
FloatGrid noise_by_thresholds(const FloatGrid& noisy, const PatchNoise& noise, const Eigen::MatrixXf& axes,
                              const Extent& shape, float threshold, int threads);

struct BayesPass {
  /// Of a patch; between the patches that each start a group; and of the window in which a group is sought.
  Extent shape, step, window;
  int group_size;
  /// Multiplies the noise's covariance.
  float variance;
  /// The share of the noisy values in the patches from which the signal's covariance is taken.
  float noisy_share;
  /// Passes that differ in it start their groups from different patches.
  int phase = 0;
};

/// Non-local Bayes (Lebrun, Buades and Morel 2013). It groups patches that are alike in `planes`, as BlockMatcher
/// does. With the group's mean μ, its covariance C in the pilot, and the noise's Σ, the noise in a patch y is estimated
/// as Σ (C + Σ)⁻¹ (y − μ).
FloatGrid noise_by_bayes(const FloatGrid& noisy, const FloatGrid& pilot, const FloatGrid& planes,
                         const PatchNoise& noise, const BayesPass& pass, int threads);

}  // namespace selvage::detail::grid_denoising
