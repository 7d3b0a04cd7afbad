#pragma once

#include "calm_blocks.hpp"

/// From the levels in groups of blocks to functions of the value and of the place.
namespace selvage::detail::noise_estimation {

/// One for each of bins_by_value(), from the calmest `share` of its blocks.
std::vector<Level> levels_by_value(const LevelMeter& meter, double share = 0.15);

/// The variance that most blocks have. If no level is trusted, it is the least.
double usual_variance(std::span<const Level> levels);

/// A constant, unless some levels clearly differ from it. A level that is not trusted is kept below those that are.
VarianceCurve curve_through(std::span<const Level> levels);

/// The straight line of Poisson–Gaussian noise.
VarianceCurve line_through(std::span<const Level> levels);

/// The deviation in each cell of the lattice, over all channels. It is empty unless many cells clearly differ from the
/// rest. `blocks` has the number in the sample of each block that the meters know.
GainField gain_over(const BlockSample& sample, std::span<const Index> blocks, std::span<const LevelMeter> meters);

}  // namespace selvage::detail::noise_estimation
