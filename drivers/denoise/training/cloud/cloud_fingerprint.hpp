#pragma once

#include <span>

#include "simulated_cloud.hpp"

namespace selvage::training {

inline constexpr const char* cloud_fingerprint_file = "drivers/denoise/cloud/fingerprint.csv";

/// A small part with noise of `sigma` of its width, and a few outliers. With a sensor, the noise is along the rays.
SimulatedCloud fixed_cloud(double sigma, const std::optional<Vector>& sensor = {});

/// As for meshes: the errors of the two networks on a few fixed clouds, with a row for each cloud.
Signal cloud_fingerprint(std::span<const float> noise_weights, std::span<const float> filter_weights);

}  // namespace selvage::training
