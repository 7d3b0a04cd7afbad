#pragma once

#include <selvage/detail/roughness.hpp>
#include "face_fields.hpp"

namespace selvage::detail {

struct NoiseLevel {
  /// One where the vertices are off by recipe::deviation_at_level_one.
  double level = 0;
  /// The factor in that which is owed to noise that is correlated between neighbours.
  double raise = 1;
  /// How far a wide blur turns the normals, over how far the first did. It grows with the shape's own detail.
  double detail = 1;
};

/// `roughness` is that of the whole mesh. Collective.
NoiseLevel noise_level(const FaceFields& fields, const Mesh& part, const Roughness& roughness);

}  // namespace selvage::detail
