#pragma once

#include <algorithm>
#include <span>

#include "patch_statistics.hpp"
#include "tiles.hpp"

namespace selvage::detail::cloud_denoising {

/// Fewer points show too little of a surface to tell its noise.
inline constexpr Index least_points = 48;

/// Points are averaged in cells that are up to this many deviations wide.
inline constexpr float deviations_per_cell = 2.2F;

/// The three results of estimate_noise, in the points' units.
struct LocalNoise {
  float cell_width() const { return std::max(least_cell, deviations_per_cell * deviation); }
  /// How much of the filter's move is made: none if the points are probably clean, or no surface.
  float certainty() const { return std::clamp((probability - 0.35F) / 0.25F, 0.0F, 1.0F); }

  float deviation = 0, least_cell = 0, probability = 0;
};

/// The noise of consecutive points in spatial order.
struct NoiseField {
  const LocalNoise& at(Index point) const { return blocks[(skipped + point) / block_size]; }

  Index block_size = 1;
  std::vector<LocalNoise> blocks;
  /// The points of the first block that come before these, on other ranks.
  Index skipped = 0;
};

/// The noise at each of the points that are looked up, given that of this rank's own. Collective.
inline NoiseField noise_of(const CloudLookup& points, const NoiseField& own) {
  return {1, points.values([&](Index p) { return own.at(p); })};
}

/// The first stage. Each rank passes its share of the points, of which there are at least least_points in all, and gets
/// their noise. Collective.
NoiseField estimate_noise_field(const Points& points, const Sensor& sensor, std::span<const float> weights,
                                const Ranks& ranks, const StageProgress& progress = {});

}  // namespace selvage::detail::cloud_denoising
