#pragma once

#include <array>

#include "face_fields.hpp"

namespace selvage::detail {

/// What one pass knows of a face.
struct Evidence {
  static constexpr int clue_count = 26, lead_count = 6;

  /// Numbers that do not change when the mesh is moved, scaled or turned. The last is one.
  std::array<float, clue_count> clues;
  /// A guess at the normal, and directions in which to correct it.
  FaceVector guess;
  Eigen::Matrix<float, lead_count, 3, Eigen::RowMajor> leads;
};

/// How far to follow each lead, as a piecewise linear function of the clues: max(0, clues · in) · out.
struct Blend {
  static constexpr int hinge_count = 32;

  float in[Evidence::clue_count][hinge_count];
  float out[Evidence::lead_count][hinge_count];

  /// A unit normal, or zero.
  FaceVector operator()(const Evidence& evidence) const;
};

/// Written by `./dev fit`.
extern const Blend fitted_blends[recipe::passes];

}  // namespace selvage::detail
