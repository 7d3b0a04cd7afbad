#pragma once

#include "../network/trainer.hpp"
#include "simulated_cloud.hpp"

namespace selvage::training {

/// For the network that estimates a cloud's noise. Its error is the loss.
Example cloud_noise_example(const SimulatedCloud& made);

/// For the network that filters a cloud. It is mostly told the noise that the estimator with these weights finds, and
/// now and then the truth, as by --noise. Each evaluation takes another piece of the cloud. Its error is the root mean
/// square distance from the surface, in deviations.
Example cloud_filter_example(const SimulatedCloud& made, std::span<const float> noise_weights, int seed);

}  // namespace selvage::training
