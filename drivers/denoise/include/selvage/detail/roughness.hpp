#pragma once

#include <selvage/detail/surface.hpp>

namespace selvage::detail {

/// What the heights of the vertices above their neighbours say of a mesh.
struct Roughness {
  Roughness() = default;
  explicit Roughness(const Surface& surface);

  /// From 0, where it is the shape's own, to 1, where it is independent noise.
  double likeness_to_noise = 0;
  /// The deviation, over all vertices and in mean edge lengths, that is owed to lone spikes.
  double spikes = 0;
};

}  // namespace selvage::detail
