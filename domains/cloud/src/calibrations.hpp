#pragma once

#include <selvage/cloud_laplacian.hpp>

/// Constants that make an estimate agree with a known truth. `./dev fit calibrations` measures each, and prints it
/// beside the value here.
namespace selvage::detail {

/// cloud_noise takes a low quantile of its residuals. Under Gaussian noise, that is this fraction of the deviation.
inline constexpr double residual_over_deviation = 0.9;

/// How much a point's mass is lowered when its edges lean to one side. It is calibrated on the first eigenvalue of a
/// randomly sampled sphere.
inline constexpr double drift_factor = 3.5;

/// cloud_laplacian with `drift` in place of drift_factor.
Laplacian laplacian_with_drift(const Representatives& reps, CloudLaplacian kind, int threads, double drift);

}  // namespace selvage::detail
