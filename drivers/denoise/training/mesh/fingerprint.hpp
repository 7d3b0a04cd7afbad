#pragma once

#include <span>

#include <selvage/signal.hpp>

namespace selvage::training {

/// Where `./dev fit` keeps the fingerprint of the weights that it wrote, from the root of the source.
inline constexpr const char* fingerprint_file = "drivers/denoise/mesh/fingerprint.csv";

/// The losses of the two networks on a few fixed meshes, with a row for each mesh. They change if the code that
/// evaluates the networks does, and the weights are then stale.
Signal fingerprint(std::span<const float> noise_weights, std::span<const float> filter_weights);

}  // namespace selvage::training
