#pragma once

#include <span>

namespace selvage::detail::cloud_denoising {

/// Those that `./dev fit` wrote, for estimate_noise and FilterNetwork.
std::span<const float> noise_weights();
std::span<const float> filter_weights();

}  // namespace selvage::detail::cloud_denoising
