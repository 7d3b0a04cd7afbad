#pragma once

#include <array>

#include "face_fields.hpp"

namespace selvage::detail::mesh_denoising {

/// What the network is given for one face. Passes::predict_normals defines each entry.
struct NetworkInput {
  static constexpr int feature_count = 26, correction_count = 6;

  /// They do not change when the mesh is moved, scaled or rotated. The last is 1, and gives the hidden units a bias.
  std::array<float, feature_count> features;
  /// A first estimate of the normal, and the vectors that may be added to it.
  FaceVector estimate;
  Eigen::Matrix<float, correction_count, 3, Eigen::RowMajor> corrections;
};

/// A multilayer perceptron with one hidden layer, which predicts a face's normal:
///
///     c = output_weights · ReLU(hidden_weightsᵀ · features),    normal ∝ estimate + Σ cₖ correctionsₖ
///
/// It predicts coefficients and not coordinates, so the result rotates with the mesh.
struct Network {
  static constexpr int hidden_units = 32;

  float hidden_weights[NetworkInput::feature_count][hidden_units];
  float output_weights[NetworkInput::correction_count][hidden_units];

  /// A unit normal, or zero.
  FaceVector operator()(const NetworkInput& input) const;
};

/// One for each pass. `./dev fit` writes them to weights.cpp.
extern const Network trained_networks[pass_count];

}  // namespace selvage::detail::mesh_denoising
