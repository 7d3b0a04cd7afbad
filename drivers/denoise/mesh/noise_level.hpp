#pragma once

#include <selvage/detail/roughness.hpp>

#include "face_fields.hpp"

namespace selvage::detail::mesh_denoising {

struct NoiseLevel {
  /// The noise's deviation in mean edge lengths, over deviation_at_level_one.
  double level = 0;
  /// The factor by which `level` was raised for noise that is correlated between neighbours.
  double correlation = 1;
  /// How far the widest blur turns the normals, over how far the first does. It grows with the shape's own detail.
  double detail = 1;
};

/// Estimates the noise from how far blurs turn the normals; constants.hpp has the formulas. `part` is this rank's part
/// of the mesh, and `roughness` is that of the whole. Collective.
NoiseLevel noise_level(const FaceFields& fields, const Mesh& part, const Roughness& roughness);

}  // namespace selvage::detail::mesh_denoising
