#pragma once

#include <selvage/detail/surface.hpp>

namespace selvage::detail {

/// Tells noise from the facets of a coarse shape, by the height of each vertex above the mean of its neighbours.
struct Roughness {
  Roughness() = default;
  explicit Roughness(const Surface& surface);

  /// How sure it is that the roughness is noise: from 0, for shape, to 1.
  double confidence = 0;
  /// The root mean square height of isolated spikes, taken over all vertices, in mean edge lengths.
  double spike_deviation = 0;
};

}  // namespace selvage::detail
